"""Choosing how the workers of a run are started."""

from __future__ import annotations

import os

from fznmdd.errors import InputError
from fznmdd.runtime import system
from fznmdd.runtime.processes import Processes

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.runtime.crew import Crew
    from fznmdd.runtime.jobs import Job

# The longest that the coordinator's own loading waits for the job to be on its way.
SENDING_SECONDS = 2.0


def hire(job: Job, count: int, cluster: str = "") -> Crew:
    """Call this before loading the model, so that the workers can load it at the same time."""
    start = os.environ.get("FZNMDD_START", "")
    if start not in ("", "spawn"):
        raise InputError(f"FZNMDD_START can only be spawn, not {start!r}")
    if cluster:
        from fznmdd.runtime.cluster import Cluster

        crew: Crew = Cluster(job, count, cluster)
    elif system.can_fork() and not start:
        return Processes(None, count)
    else:
        crew = Processes(job, count)
    crew.start_early(SENDING_SECONDS)
    return crew
