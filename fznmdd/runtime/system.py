"""The calls on processes and pipes that differ between operating systems.

system.pxd and windows.pxd have signals and clocks, for compiled code. A solve in one process
imports none of these files, and a test keeps such calls out of other modules.
"""

from __future__ import annotations

import os
import select
import signal
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from subprocess import Popen


def fork(child: Callable[[], object]) -> int:
    """Run `child` in a copy of this process, which never returns, and give the copy's number."""
    parent = os.getpid()
    process = os.fork()
    if process == 0:
        try:
            die_with_parent(parent)
            child()
            os._exit(0)
        finally:
            os._exit(1)
    return process


def succeeds_in_a_copy(action: Callable[[], object], seconds: int) -> bool:
    """Whether `action` returns in time, when a silenced copy of this process tries it."""

    def child() -> None:
        for descriptor in (1, 2):
            os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.alarm(seconds)
        action()

    return wait_for_exit(fork(child)) == 0


def wait_for_exit(process: int) -> int:
    return os.waitpid(process, 0)[1]


def has_memory_limit() -> bool:
    """macOS lets one be set, but does not enforce it."""
    if sys.platform != "linux":
        return False
    import resource

    limits = [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    return any([limit != resource.RLIM_INFINITY for limit in limits])


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def die_with_parent(parent: int) -> None:
    """Even a parent that is killed outright must not leave us running."""
    from fznmdd.runtime import stopping

    if sys.platform == "linux":
        try:
            import ctypes

            set_parent_death_signal = 1
            ctypes.CDLL(None).prctl(set_parent_death_signal, signal.SIGKILL)
            if os.getppid() != parent:
                os._exit(1)
            return
        except ImportError:
            pass
    stopping.watch_parent(parent)


def can_fork() -> bool:
    """macOS has `fork` too, but its libraries are not safe in the copy."""
    return sys.platform == "linux"


def spawn(
    command: list[str], reading: int, writing: int, environment: dict[str, str] | None
) -> Popen[bytes]:
    """Start a worker with these pipes as its standard input and output."""
    import subprocess

    # In a group of its own, it does not get the console's Ctrl-C.
    flags = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)
    return subprocess.Popen(
        command, stdin=reading, stdout=writing, env=environment, creationflags=flags
    )


def kill(process: int) -> None:
    """On Windows, any signal that is not the console's ends a process outright."""
    try:
        os.kill(process, getattr(signal, "SIGKILL", signal.SIGTERM))
    except OSError:
        pass  # It has ended already.


def block_signals() -> None:
    """In this thread and those that it starts. A write that has no reader then raises an error."""
    if sys.platform != "win32":
        signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())


def watch_pipe(pipe: int) -> Callable[[], object]:
    """A quick test of whether a read would return at once, with bytes or at the pipe's end."""
    if sys.platform == "win32":
        import _winapi
        import msvcrt

        handle = msvcrt.get_osfhandle(pipe)

        def peek() -> object:
            try:
                return _winapi.PeekNamedPipe(handle, 0)[0]
            except OSError:
                return True

        return peek
    poller = select.poll()
    poller.register(pipe, select.POLLIN)
    return lambda: poller.poll(0)
