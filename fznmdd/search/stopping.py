# compiled: warm
"""Ending the process promptly, whatever it is doing.

MiniZinc allows 200 ms between its request to stop and the kill. Rather than make every loop poll,
we keep the last words ready: the best solution not yet printed, as text, and the addresses of the
counters. A signal handler writes them and exits, and so does the handler for exhausted memory.
Neither touches Python or allocates. Signals are held back while the last words change.
"""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.native import int32, int64, vector
from cython.cimports.fznmdd.search.stopping import Counter, set_new_handler
from cython.cimports.libc.errno import EINTR, errno
from cython.cimports.libc.signal import SIGALRM, SIGHUP, SIGINT, SIGKILL, SIGPIPE, SIGTERM
from cython.cimports.libc.stdio import snprintf
from cython.cimports.libc.string import memset, strlen
from cython.cimports.posix.resource import RUSAGE_SELF, getrusage, rusage
from cython.cimports.posix.signal import (
    SIG_BLOCK,
    SIG_UNBLOCK,
    kill,
    sigaction,
    sigaction_t,
    sigaddset,
    sigemptyset,
    sigprocmask,
    sigset_t,
)
from cython.cimports.posix.time import (
    CLOCK_MONOTONIC,
    CLOCK_PROCESS_CPUTIME_ID,
    ITIMER_REAL,
    clock_gettime,
    itimerval,
    setitimer,
    timespec,
)
from cython.cimports.posix.unistd import _exit, write

signals = cython.declare(sigset_t)
counters = cython.declare(vector[Counter])
counter_names: list[bytes] = []
children = cython.declare(vector[int32])
# `texts` keeps alive the bytes that the three pointers look into.
texts = [b"", b"", b""]
solution_text = cython.declare(cython.p_const_char, b"")
status_text = cython.declare(cython.p_const_char, b"")
statistics_text = cython.declare(cython.p_const_char, b"")
wants_statistics = cython.declare(cython.bint, False)
process_start = cython.declare(int64, 0)
search_start = cython.declare(int64, 0)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def microseconds(clock: int32) -> int64:
    now = cython.declare(timespec)
    clock_gettime(clock, cython.address(now))
    return now.tv_sec * 1_000_000 + now.tv_nsec // 1000


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def leave(code: int32) -> cython.void:
    index: int32
    for index in range(children.size()):
        kill(children[index], SIGKILL)
    _exit(code)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def write_all(descriptor: int32, text: cython.p_const_char) -> cython.void:
    left: int64 = strlen(text)
    while left > 0:
        written: int64 = write(descriptor, text, left)
        if written >= 0:
            text += written
            left -= written
        elif errno != EINTR:
            leave(1)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def write_statistic(name: cython.p_const_char, value: int64, unit: int64) -> cython.void:
    line = cython.declare(cython.char[160])  # type: ignore[misc, valid-type]
    whole: cython.longlong = value // unit
    if unit == 1:
        snprintf(line, 160, b"%%%%%%mzn-stat: %s=%lld\n", name, whole)
    else:
        thousandths: cython.longlong = value % unit * 1000 // unit
        snprintf(line, 160, b"%%%%%%mzn-stat: %s=%lld.%03lld\n", name, whole, thousandths)
    write_all(1, line)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def write_last_words(with_status: cython.bint) -> cython.void:
    sigprocmask(SIG_BLOCK, cython.address(signals), cython.NULL)
    write_all(1, solution_text)
    if with_status:
        write_all(1, status_text)
    if not wants_statistics:
        return
    now: int64 = microseconds(CLOCK_MONOTONIC)
    began: int64 = search_start if search_start else now
    write_statistic(b"initTime", began - process_start, 1_000_000)
    write_statistic(b"solveTime", now - began, 1_000_000)
    index: int32
    for index in range(counters.size()):
        write_statistic(counters[index].name, counters[index].value[0], 1)
    usage = cython.declare(rusage)
    getrusage(RUSAGE_SELF, cython.address(usage))
    write_statistic(b"peakMem", usage.ru_maxrss, 1024)
    write_all(1, statistics_text)
    write_all(1, b"%%%mzn-stat-end\n")


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def on_signal(number: cython.int) -> cython.void:
    if number != SIGPIPE:
        write_last_words(True)
    leave(0)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def on_exhausted_memory() -> cython.void:
    write_last_words(False)
    write_all(2, b"fzn-mddcp: out of memory\n")
    leave(1)


def report(name: bytes, counter: cython.pointer[int64]) -> cython.int:
    """Add a statistic. Its counter must last as long as the process."""
    hold()
    counter_names.append(name)
    counters.push_back(Counter(name, counter))
    release()
    return 0


def report_address(name: bytes, address: cython.Py_ssize_t) -> None:
    report(name, cython.cast(cython.pointer[int64], address))


def install() -> None:
    global process_start, signals
    # The time limit counts from the launch, and until now the process has only been computing.
    process_start = microseconds(CLOCK_MONOTONIC) - microseconds(CLOCK_PROCESS_CPUTIME_ID)
    sigemptyset(cython.address(signals))
    for number in (SIGALRM, SIGINT, SIGTERM, SIGHUP):
        sigaddset(cython.address(signals), number)
    action = cython.declare(sigaction_t)
    memset(cython.address(action), 0, cython.sizeof(sigaction_t))
    action.sa_handler = on_signal
    action.sa_mask = signals
    for number in (SIGALRM, SIGINT, SIGTERM, SIGHUP, SIGPIPE):
        sigaction(number, cython.address(action), cython.NULL)
    set_new_handler(on_exhausted_memory)


def configure(time_limit: int | None, with_statistics: bool) -> None:
    """The time limit is in milliseconds from the launch."""
    global wants_statistics
    wants_statistics = with_statistics
    if time_limit is not None:
        left: int64 = max(1, min(time_limit, 10**12) * 1000 - int(seconds() * 1e6))
        timer = cython.declare(itimerval)
        memset(cython.address(timer), 0, cython.sizeof(itimerval))
        timer.it_value.tv_sec = left // 1_000_000
        timer.it_value.tv_usec = left % 1_000_000
        setitimer(ITIMER_REAL, cython.address(timer), cython.NULL)


def seconds() -> float:
    return (microseconds(CLOCK_MONOTONIC) - process_start) / 1e6


def start_search() -> None:
    global search_start
    search_start = microseconds(CLOCK_MONOTONIC)


def hold() -> None:
    sigprocmask(SIG_BLOCK, cython.address(signals), cython.NULL)


def release() -> None:
    sigprocmask(SIG_UNBLOCK, cython.address(signals), cython.NULL)


def prepare(solution: bytes, status: bytes, statistics: bytes, print_now: bytes = b"") -> None:
    """Replace the last words, and print something, as one step that no signal interrupts."""
    global solution_text, status_text, statistics_text
    hold()
    write_all(1, print_now)
    solution_text, status_text, statistics_text = solution, status, statistics
    texts[:] = solution, status, statistics
    release()


def read_counters() -> dict[bytes, int]:
    return {name: counters[index].value[0] for index, name in enumerate(counter_names)}


def forget_counters() -> None:
    hold()
    counters.clear()
    counter_names.clear()
    release()


def adopt(child: int32) -> None:
    """Kill this process too on the way out. The caller holds the signals back."""
    children.push_back(child)


def become_child() -> None:
    """After a fork: the parent alone speaks, and owns the other children."""
    children.clear()
    configure(None, False)
    prepare(b"", b"", b"")


def finish(error: str = "") -> None:
    """Print the last words and exit at once: freeing a large model would only take time."""
    write_last_words(not error)
    if error:
        write_all(2, f"fzn-mddcp: {error}\n".encode(errors="backslashreplace"))
    leave(1 if error else 0)
