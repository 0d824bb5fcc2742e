"""The models of faults.py on a Dask cluster that loses and gains workers, and loses its scheduler.

Starting a cluster takes seconds, so one seed is one cluster and many models.
"""

import tempfile

from runtime.clusters import LoopbackCluster, wait_until

from fuzz import faults
from fznmdd.runtime.cluster import Cluster

MODELS = 8


def check_seed(seed, tally):
    with tempfile.TemporaryDirectory() as folder, LoopbackCluster(folder) as cluster:
        cluster.add_worker()
        cluster.add_worker()
        for number in range(MODELS):
            if problem := check_model(MODELS * seed + number, cluster, tally):
                return f"{problem} (model {MODELS * seed + number} of fuzz.faults)"
            wait_until(lambda: not cluster.searchers())
            if cluster.scheduler.poll() is not None:
                break
    return None


def check_model(seed, cluster, tally):
    case, settings, chooser = faults.draw(seed)
    tally["solves"] += 1

    def hire(job):
        def kill_a_worker(link):
            if process := cluster.workers.pop(link.host, None):
                process.kill()
            if not cluster.workers and cluster.scheduler.poll() is None:
                cluster.add_worker()
            return True

        def add_a_worker(link):
            if len(cluster.workers) < 3 and cluster.scheduler.poll() is None:
                cluster.add_worker()

        def kill_the_scheduler(link):
            cluster.scheduler.kill()
            cluster.scheduler.wait()
            silenced.update(crew.links)
            return True

        crew = Cluster(job, 4, cluster.address)
        is_late = seed % MODELS >= MODELS // 2
        kinds = [kill_a_worker, add_a_worker] + [kill_the_scheduler] * is_late
        silenced = faults.afflict(crew, chooser, kinds, tally)
        return crew, silenced

    endings = ["the connection to the Dask scheduler"]
    return faults.check(case, settings, hire, endings, tally)


def describe(seed):
    return "\n".join([faults.describe(MODELS * seed + n)[0] for n in range(MODELS)]), ".txt"
