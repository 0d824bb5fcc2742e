# The half of system.py that a signal handler may call: it neither touches Python nor allocates.
# All of it is inline, so a solve in one process pays for no import.

from libc.errno cimport EAGAIN, EINTR, errno
from libc.signal cimport SIG_DFL, SIGABRT, SIGBUS, SIGFPE, SIGILL, SIGKILL, SIGPIPE, SIGSEGV
from libc.signal cimport SIGALRM, SIGHUP, SIGINT, SIGTERM, SIGXCPU
from libc.stdlib cimport malloc
from libc.string cimport memset
from posix.resource cimport RUSAGE_SELF, getrusage, rusage
from posix.signal cimport SA_ONSTACK, SA_RESETHAND, SIG_BLOCK, SIG_UNBLOCK, kill, sigaction
from posix.signal cimport sigaction_t, sigaddset, sigaltstack, sigemptyset, sigismember
from posix.signal cimport sigpending, sigprocmask, sigset_t, stack_t
from posix.time cimport CLOCK_MONOTONIC, CLOCK_PROCESS_CPUTIME_ID, ITIMER_REAL, clock_gettime
from posix.time cimport clockid_t, itimerval, setitimer, timespec
from posix.unistd cimport _exit, write

from fznmdd.native cimport int32, int64

cdef extern from "<poll.h>" nogil:
    enum: POLLOUT
    struct pollfd:
        int fd
        short events, revents
    int poll(pollfd* requests, int count, int milliseconds)

cdef extern from "<limits.h>":
    enum: PIPE_BUF

cdef extern from "<pthread.h>" nogil:
    ctypedef size_t pthread_t
    pthread_t pthread_self()
    int pthread_kill(pthread_t thread, int number)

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


cdef inline int64 write_some(int32 descriptor, const char* text, int64 size) noexcept nogil:
    # How many bytes were written after a short wait for room, or -1 if the file cannot be written.
    # A pipe that has room at all takes PIPE_BUF bytes without blocking.
    cdef pollfd request = pollfd(descriptor, POLLOUT, 0)
    if poll(&request, 1, 20) <= 0:
        return 0
    cdef int64 written = write(descriptor, text, min(size, PIPE_BUF))
    return 0 if written < 0 and (errno == EINTR or errno == EAGAIN) else written


cdef inline void kill_process(int32 process) noexcept nogil:
    kill(process, SIGKILL)


cdef inline void exit_at_once(int32 code) noexcept nogil:
    _exit(code)


cdef inline sigset_t stop_requests() noexcept nogil:
    cdef sigset_t signals
    cdef int number
    cdef int[5] numbers = [SIGALRM, SIGINT, SIGTERM, SIGHUP, SIGXCPU]
    sigemptyset(&signals)
    for number in numbers:
        sigaddset(&signals, number)
    return signals


cdef inline void hold_stop_requests(bint is_held) noexcept nogil:
    cdef sigset_t signals = stop_requests()
    sigprocmask(SIG_BLOCK if is_held else SIG_UNBLOCK, &signals, NULL)


cdef inline bint is_stop_request_held() noexcept nogil:
    cdef sigset_t pending, signals = stop_requests()
    cdef int number
    sigpending(&pending)
    for number in range(1, 32):
        if sigismember(&signals, number) and sigismember(&pending, number):
            return True
    return False


cdef inline size_t this_thread() noexcept nogil:
    return <size_t>pthread_self()


cdef inline void send_signal(size_t thread, int number) noexcept nogil:
    pthread_kill(<pthread_t>thread, number)


cdef inline void handle_signals(SignalHandler on_stop, SignalHandler on_lost_reader) noexcept nogil:
    cdef sigaction_t action
    cdef int number
    memset(&action, 0, sizeof(sigaction_t))
    action.sa_mask = stop_requests()
    action.sa_handler = on_stop
    for number in range(1, 32):
        if sigismember(&action.sa_mask, number):
            sigaction(number, &action, NULL)
    action.sa_handler = on_lost_reader
    sigaction(SIGPIPE, &action, NULL)


cdef inline void handle_crashes(SignalHandler on_crash) noexcept nogil:
    # The handler runs once, and on a stack of its own, since the usual one may have overflowed.
    cdef sigaction_t action, previous
    cdef stack_t stack
    cdef int number
    cdef int[5] numbers = [SIGABRT, SIGBUS, SIGFPE, SIGILL, SIGSEGV]
    memset(&stack, 0, sizeof(stack_t))
    stack.ss_size = 1 << 16
    stack.ss_sp = malloc(stack.ss_size)
    sigaltstack(&stack, NULL)
    memset(&action, 0, sizeof(sigaction_t))
    action.sa_mask = stop_requests()
    action.sa_flags = SA_ONSTACK | SA_RESETHAND
    action.sa_handler = on_crash
    for number in numbers:
        sigaction(number, NULL, &previous)
        # A sanitizer's or a debugger's handler has more to say than ours.
        if <void*>previous.sa_handler == <void*>SIG_DFL:
            sigaction(number, &action, NULL)


cdef inline void request_stop_after(int64 microseconds) noexcept nogil:
    cdef itimerval timer
    memset(&timer, 0, sizeof(itimerval))
    timer.it_value.tv_sec = microseconds // 1_000_000
    timer.it_value.tv_usec = microseconds % 1_000_000
    setitimer(ITIMER_REAL, &timer, NULL)
