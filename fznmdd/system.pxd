# The half of system.py that a signal handler may call: it neither touches Python nor allocates.
# All of it is inline, so a solve in one process pays for no import.

from libc.errno cimport EINTR, errno
from libc.signal cimport SIGALRM, SIGHUP, SIGINT, SIGKILL, SIGPIPE, SIGTERM
from libc.string cimport memset, strlen
from posix.resource cimport RUSAGE_SELF, getrusage, rusage
from posix.signal cimport (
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
from posix.time cimport (
    CLOCK_MONOTONIC,
    CLOCK_PROCESS_CPUTIME_ID,
    ITIMER_REAL,
    clock_gettime,
    clockid_t,
    itimerval,
    setitimer,
    timespec,
)
from posix.unistd cimport _exit, write

from fznmdd.native cimport int32, int64

ctypedef void (*SignalHandler)(int) noexcept nogil


cdef inline int64 read_clock(clockid_t clock) noexcept nogil:
    cdef timespec now
    clock_gettime(clock, &now)
    return now.tv_sec * 1_000_000 + now.tv_nsec // 1000


cdef inline int64 wall_microseconds() noexcept nogil:
    return read_clock(CLOCK_MONOTONIC)


cdef inline int64 cpu_microseconds() noexcept nogil:
    return read_clock(CLOCK_PROCESS_CPUTIME_ID)


cdef inline int64 peak_kilobytes() noexcept nogil:
    # The unit is Linux's. POSIX leaves it open.
    cdef rusage usage
    getrusage(RUSAGE_SELF, &usage)
    return usage.ru_maxrss


cdef inline bint write_text(int32 descriptor, const char* text) noexcept nogil:
    # False if not all of it could be written.
    cdef int64 written, left = strlen(text)
    while left > 0:
        written = write(descriptor, text, left)
        if written >= 0:
            text += written
            left -= written
        elif errno != EINTR:
            return False
    return True


cdef inline void kill_process(int32 process) noexcept nogil:
    kill(process, SIGKILL)


cdef inline void exit_at_once(int32 code) noexcept nogil:
    _exit(code)


cdef inline sigset_t stop_requests() noexcept nogil:
    cdef sigset_t signals
    sigemptyset(&signals)
    sigaddset(&signals, SIGALRM)
    sigaddset(&signals, SIGINT)
    sigaddset(&signals, SIGTERM)
    sigaddset(&signals, SIGHUP)
    return signals


cdef inline void hold_stop_requests(bint is_held) noexcept nogil:
    cdef sigset_t signals = stop_requests()
    sigprocmask(SIG_BLOCK if is_held else SIG_UNBLOCK, &signals, NULL)


cdef inline void handle_signals(SignalHandler on_stop, SignalHandler on_lost_reader) noexcept nogil:
    cdef sigaction_t action
    memset(&action, 0, sizeof(sigaction_t))
    action.sa_mask = stop_requests()
    action.sa_handler = on_stop
    sigaction(SIGALRM, &action, NULL)
    sigaction(SIGINT, &action, NULL)
    sigaction(SIGTERM, &action, NULL)
    sigaction(SIGHUP, &action, NULL)
    action.sa_handler = on_lost_reader
    sigaction(SIGPIPE, &action, NULL)


cdef inline void request_stop_after(int64 microseconds) noexcept nogil:
    cdef itimerval timer
    memset(&timer, 0, sizeof(itimerval))
    timer.it_value.tv_sec = microseconds // 1_000_000
    timer.it_value.tv_usec = microseconds % 1_000_000
    setitimer(ITIMER_REAL, &timer, NULL)
