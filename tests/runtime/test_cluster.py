"""`--cluster`, on a Dask cluster of separate processes. tests/fuzz/clusters.py has more faults."""

import socket
import subprocess
import sys

import pytest
from runtime.clusters import LoopbackCluster, wait_until
from solver_models import COMPLETE, END, ENDLESS_PROOF, THREE_VALUES, UPWARD

from fznmdd.cli.options import MOST_WORKERS, parse_options
from fznmdd.runtime.cluster import Cluster
from fznmdd.runtime.cluster_task import build_name

BEST = f"b = false;\n{END}"


@pytest.mark.linux
def test_a_cluster_solves_survives_its_workers_and_leaves_nothing_running(solver, tmp_path):
    pytest.importorskip("distributed")
    with LoopbackCluster(tmp_path) as cluster:
        first, flags = cluster.add_worker(), ["-i", "--cluster", cluster.address]
        done = solver.run(f"{THREE_VALUES}{UPWARD} maximize x;", *flags)
        assert done.stdout.endswith(f"x = 3;\n{END}{COMPLETE}") and done.stderr == ""
        wait_until(lambda: not cluster.searchers())

        process = solver.start(ENDLESS_PROOF, *flags)
        assert process.stdout.readline() + process.stdout.readline() == BEST
        (old,) = cluster.searchers()
        cluster.add_worker()
        wait_until(lambda: len(cluster.searchers()) == 2)
        first.kill()
        assert "worker 1 has left" in process.stderr.readline()
        wait_until(lambda: old not in cluster.searchers())
        cluster.scheduler.kill()
        done = solver.finish(process)
        assert (done.stdout, done.returncode) == ("", 1)
        assert "scheduler" in done.stderr and done.stderr.count("\n") == 1
        wait_until(lambda: not cluster.searchers())


def test_a_dask_worker_needs_the_same_code():
    class Client:
        def run(self, function, **options):
            return {"a": function(), "b": "0.0.1 (0)", "c": ImportError("no"), "d": OSError()}

    cluster = object.__new__(Cluster)
    cluster.client, cluster.build = Client(), build_name()
    faults = cluster.faults_of(list("abcd"))
    assert list(faults) == list("bcd") and "has version 0.0.1" in faults["b"]
    assert "lacks version" in faults["c"] and faults["d"] == "does not answer"


@pytest.mark.parametrize(
    "preparation, message",
    [
        ("sys.modules['distributed'] = None", "Run: pip install distributed"),
        ("import fznmdd.runtime.cluster as c; c.CONNECTING = 0.2", "cannot reach a Dask scheduler"),
    ],
)
def test_a_cluster_that_cannot_be_used_is_an_error(preparation, message):
    pytest.importorskip("distributed")
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        program = f"import sys; {preparation}; from fznmdd.cli.solve import main; main()"
        flags = ["--cluster", f"tcp://127.0.0.1:{silent.getsockname()[1]}", "-"]
        command = [sys.executable, "-c", program, *flags]
        done = subprocess.run(command, input="", capture_output=True, text=True, timeout=60)
    assert done.returncode == 1 and message in done.stderr and done.stderr.count("\n") == 1


def test_a_cluster_uses_every_thread_unless_told_otherwise():
    lines = ["--cluster a", "--cluster a -p 0", "--cluster a -p 1", "--cluster="]
    counts = [parse_options([*line.split(), "m"]).workers for line in lines]
    assert counts == [MOST_WORKERS, MOST_WORKERS, 1, 1]
