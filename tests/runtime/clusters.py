"""A Dask cluster of separate processes, on loopback."""

import json
import os
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

from fznmdd.runtime import system

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
ROOT = Path(__file__).parents[2]


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not (answer := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return answer


class LoopbackCluster:
    def __init__(self, folder):
        self.folder = Path(folder)
        self.processes = []
        self.workers = {}  # by address

    def __enter__(self):
        file = self.folder / "scheduler.json"
        self.scheduler, _ = self.start("scheduler", "--port", "0", "--scheduler-file", file)
        text = wait_until(lambda: file.exists() and "}" in (text := file.read_text()) and text)
        self.address = json.loads(text)["address"]
        return self

    def __exit__(self, *exception):
        for process in self.processes:
            process.kill()
            process.wait()

    def start(self, role, *flags, path=ROOT):
        log = self.folder / f"{role}{len(self.processes)}.log"
        with open(log, "w") as file:
            process = subprocess.Popen(
                [sys.executable, "-m", f"distributed.cli.dask_{role}", *LOOPBACK, *flags],
                stderr=file,
                cwd=self.folder,
                env=os.environ | {"PYTHONPATH": str(path), "DASK_TEMPORARY_DIRECTORY": "."},
                start_new_session=True,
                preexec_fn=partial(system.die_with_parent, os.getpid()),
            )
        self.processes.append(process)
        return process, log

    def add_worker(self, threads=1, path=ROOT):
        """It imports the solver from that path."""
        flags = [self.address, "--no-nanny", "--nthreads", str(threads)]
        process, log = self.start("worker", *flags, path=path)
        wait_until(lambda: "Registered to" in log.read_text())
        self.workers[log.read_text().partition("Start worker at:")[2].split()[0]] = process
        return process

    def searchers(self):
        """Our workers that are alive. Each is in the process group of its Dask worker."""
        groups, found = {process.pid for process in self.processes}, []
        for path in Path("/proc").glob("[0-9]*"):
            try:
                state, _, group = (path / "stat").read_text().rpartition(")")[2].split()[:3]
                if int(group) in groups and state != "Z" and int(path.name) not in groups:
                    found.append(int(path.name))
            except OSError:
                continue
        return found
