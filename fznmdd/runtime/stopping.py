# compiled: warm
"""Ending the process promptly, whatever it is doing.

MiniZinc allows 200 ms between its request to stop and the kill. Rather than make every loop poll,
we keep the last words ready: the best solution not yet printed, as text, and the addresses of the
counters. A signal handler writes them and exits. So do the handlers for exhausted memory, for a
crash, and for a library that calls `exit`. None of them touches Python or allocates. Requests to
stop are held back while the last words change. The calls to the system are in system.pxd, or on
Windows in windows.pxd.
"""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.native import int32, int64, vector
from cython.cimports.fznmdd.runtime.stopping import Counter, set_new_handler
from cython.cimports.fznmdd.runtime.system import (
    Fault,
    Stops,
    accept_stop_request,
    bind_child,
    cpu_microseconds,
    end_by_fault,
    exit_at_once,
    exit_with_parent,
    handle_crashes,
    handle_signals,
    hold_stop_requests,
    is_lack_of_memory,
    is_stop_request_held,
    kill_before_exit,
    leave_stopping_to_parent,
    peak_kilobytes,
    request_stop_after,
    wall_microseconds,
    write_some,
)
from cython.cimports.libc.stdio import snprintf
from cython.cimports.libc.stdlib import atexit
from cython.cimports.libc.string import strlen

# Once asked to stop, we wait this many microseconds for a reader that takes none of our output.
READER_PATIENCE = cython.declare(int64, 1_000_000)

counters = cython.declare(vector[Counter])
counter_names: list[bytes] = []
children = cython.declare(vector[int32])
# `texts` keeps alive the bytes that the three pointers look into.
texts = [b"", b"", b""]
solution_text = cython.declare(cython.p_const_char, b"")
status_text = cython.declare(cython.p_const_char, b"")
statistics_text = cython.declare(cython.p_const_char, b"")
wants_statistics = cython.declare(cython.bint, False)
is_stopping = cython.declare(cython.bint, False)
own_stops = cython.declare(Stops)
stops = cython.declare(cython.pointer[Stops], cython.address(own_stops))
process_start = cython.declare(int64, 0)
search_start = cython.declare(int64, 0)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def leave(code: int32) -> cython.void:
    index: int32
    for index in range(children.size()):
        kill_before_exit(children[index])
    exit_at_once(code)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def on_stalled_reader(number: cython.int) -> cython.void:
    text: cython.p_const_char = (
        b"fzn-mddcp: the output is incomplete, because nothing was reading it\n"
    )
    write_some(stops, 2, text, strlen(text))
    leave(1)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def write_all(descriptor: int32, text: cython.p_const_char) -> cython.void:
    """Write all of the text or end the process, so that nothing follows a part of a solution."""
    left: int64 = strlen(text)
    deadline: int64 = 0
    while left > 0:
        written: int64 = write_some(stops, descriptor, text, left)
        if written < 0:
            leave(1)
        text += written
        left -= written
        if written > 0:
            deadline = 0
        elif deadline == 0 and (is_stopping or is_stop_request_held(stops)):
            deadline = wall_microseconds() + READER_PATIENCE
        elif 0 < deadline < wall_microseconds():
            on_stalled_reader(0)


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
    hold_stop_requests(stops, True)
    write_all(1, solution_text)
    if with_status:
        write_all(1, status_text)
    if not wants_statistics:
        return
    now: int64 = wall_microseconds()
    began: int64 = search_start if search_start else now
    write_statistic(b"initTime", began - process_start, 1_000_000)
    write_statistic(b"solveTime", now - began, 1_000_000)
    index: int32
    for index in range(counters.size()):
        write_statistic(counters[index].name, counters[index].value[0], 1)
    write_statistic(b"peakMem", peak_kilobytes(), 1024)
    write_all(1, statistics_text)
    write_all(1, b"%%%mzn-stat-end\n")


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def on_stop_request(number: cython.int) -> cython.void:
    global is_stopping
    if not accept_stop_request(stops, number):
        return
    is_stopping = True
    write_last_words(True)
    leave(0)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def on_lost_reader(number: cython.int) -> cython.void:
    leave(0)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def on_exhausted_memory() -> cython.void:
    write_last_words(False)
    write_all(2, b"fzn-mddcp: out of memory\n")
    leave(1)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def on_library_exit() -> cython.void:
    write_last_words(False)
    write_all(2, b"fzn-mddcp: a library ended the process, perhaps for lack of memory\n")
    leave(1)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def on_crash(fault: Fault) -> cython.void:
    if is_lack_of_memory(fault):
        on_exhausted_memory()
    write_last_words(False)
    write_all(2, b"fzn-mddcp: the process crashed, for lack of memory or by an internal error\n")
    end_by_fault(fault)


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
    global process_start
    # The time limit counts from the launch, and until now the process has only been computing.
    process_start = wall_microseconds() - cpu_microseconds()
    stops.on_stop = on_stop_request
    stops.on_lost_reader = on_lost_reader
    stops.on_stalled_reader = on_stalled_reader
    stops.reader_patience = READER_PATIENCE
    handle_signals(stops)
    set_new_handler(on_exhausted_memory)


def configure(time_limit: int | None, with_statistics: bool) -> None:
    """The time limit is in milliseconds from the launch."""
    global wants_statistics
    wants_statistics = with_statistics
    # From here on, the process ends only through `leave`, which runs no exit handlers.
    atexit(on_library_exit)
    handle_crashes(on_crash)
    if time_limit is not None:
        request_stop_after(stops, max(1, min(time_limit, 10**12) * 1000 - int(seconds() * 1e6)))


def seconds() -> float:
    return (wall_microseconds() - process_start) / 1e6


def start_search() -> None:
    global search_start
    search_start = wall_microseconds()


def hold() -> None:
    hold_stop_requests(stops, True)


def release() -> None:
    hold_stop_requests(stops, False)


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
    bind_child(stops, child)


def watch_parent(parent: int32) -> None:
    """End this process when that one has gone, whatever this one is doing then."""
    exit_with_parent(parent)


def become_child() -> None:
    """In a worker: the parent alone speaks, and owns the other children."""
    global wants_statistics
    leave_stopping_to_parent()
    children.clear()
    wants_statistics = False
    prepare(b"", b"", b"")


def finish(error: str = "") -> None:
    """Print the last words and exit at once: freeing a large model would only take time."""
    write_last_words(not error)
    if error:
        write_all(2, f"fzn-mddcp: {error}\n".encode(errors="backslashreplace"))
    leave(1 if error else 0)
