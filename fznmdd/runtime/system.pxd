# The half of system.py that a signal handler may call: it neither touches Python nor allocates.
# All of it is inline, so a solve in one process pays for no import.
# This is for Linux and macOS. windows.pxd offers the same names.

from libc.errno cimport EAGAIN, EINTR, errno
from libc.signal cimport SIG_DFL, SIGABRT, SIGBUS, SIGFPE, SIGILL, SIGKILL, SIGPIPE, SIGSEGV
from libc.signal cimport SIGALRM, SIGHUP, SIGINT, SIGTERM, SIGTRAP, SIGXCPU
from libc.stdlib cimport malloc
from libc.string cimport memset, strcmp
from posix.resource cimport RUSAGE_SELF, getrusage, rusage
from posix.signal cimport SA_ONSTACK, SA_RESETHAND, SIG_BLOCK, SIG_UNBLOCK, kill, sigaction
from posix.signal cimport sigaction_t, sigaddset, sigaltstack, sigemptyset, sigismember
from posix.signal cimport sigpending, sigset_t, stack_t
from posix.time cimport CLOCK_MONOTONIC, CLOCK_PROCESS_CPUTIME_ID, ITIMER_REAL, clock_gettime
from posix.time cimport clockid_t, itimerval, setitimer, timespec
from posix.unistd cimport _exit, getppid, usleep, write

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
    int pthread_sigmask(int how, const sigset_t* signals, sigset_t* previous)
    int pthread_create(
        pthread_t* thread, void* attributes, void* (*run)(void*) noexcept nogil, void* argument
    )

cdef extern from "Python.h" nogil:
    # A constant, which is `sys.platform`.
    const char* Py_GetPlatform()

ctypedef int Fault
ctypedef void (*SignalHandler)(int) noexcept nogil
ctypedef void (*FaultHandler)(Fault) noexcept nogil

# What these functions must remember. A .pxd has no variables, so the caller keeps it.
cdef struct Stops:
    SignalHandler on_stop, on_lost_reader, on_stalled_reader
    int64 reader_patience  # in microseconds
    pthread_t main_thread


cdef inline int64 read_clock(clockid_t clock) noexcept nogil:
    cdef timespec now
    clock_gettime(clock, &now)
    return now.tv_sec * 1_000_000 + now.tv_nsec // 1000


cdef inline int64 wall_microseconds() noexcept nogil:
    return read_clock(CLOCK_MONOTONIC)


cdef inline int64 cpu_microseconds() noexcept nogil:
    return read_clock(CLOCK_PROCESS_CPUTIME_ID)


cdef inline int64 peak_kilobytes() noexcept nogil:
    # POSIX leaves the unit open, and macOS counts bytes.
    cdef rusage usage
    getrusage(RUSAGE_SELF, &usage)
    return usage.ru_maxrss // (1024 if strcmp(Py_GetPlatform(), "darwin") == 0 else 1)


cdef inline int64 write_some(
    Stops* stops, int32 descriptor, const char* text, int64 size
) noexcept nogil:
    # How many bytes were written after a short wait for room, or -1 if the file cannot be written.
    # A pipe that has room at all takes PIPE_BUF bytes without blocking.
    cdef pollfd request = pollfd(descriptor, POLLOUT, 0)
    if poll(&request, 1, 20) <= 0:
        return 0
    cdef int64 written = write(descriptor, text, min(size, PIPE_BUF))
    return 0 if written < 0 and (errno == EINTR or errno == EAGAIN) else written


cdef inline void kill_before_exit(int32 process) noexcept nogil:
    kill(process, SIGKILL)


cdef inline void exit_at_once(int32 code) noexcept nogil:
    _exit(code)


cdef inline void bind_child(Stops* stops, int32 process) noexcept nogil:
    # Here a parent has no such means. The child calls `die_with_parent` of system.py.
    pass


cdef inline void* outlive(void* parent) noexcept nogil:
    while getppid() == <Py_ssize_t>parent:
        usleep(100_000)
    _exit(1)
    return NULL


cdef inline void exit_with_parent(int32 parent) noexcept nogil:
    # A thread of Python's would wait for compiled code to give up the interpreter's lock.
    cdef pthread_t thread
    pthread_create(&thread, NULL, outlive, <void*><Py_ssize_t>parent)


cdef inline sigset_t stop_requests() noexcept nogil:
    cdef sigset_t signals
    cdef int number
    cdef int[5] numbers = [SIGALRM, SIGINT, SIGTERM, SIGHUP, SIGXCPU]
    sigemptyset(&signals)
    for number in numbers:
        sigaddset(&signals, number)
    return signals


cdef inline void hold_stop_requests(Stops* stops, bint is_held) noexcept nogil:
    cdef sigset_t signals = stop_requests()
    pthread_sigmask(SIG_BLOCK if is_held else SIG_UNBLOCK, &signals, NULL)


cdef inline bint is_stop_request_held(Stops* stops) noexcept nogil:
    cdef sigset_t pending, signals = stop_requests()
    cdef int number
    sigpending(&pending)
    for number in range(1, 32):
        if sigismember(&signals, number) and sigismember(&pending, number):
            return True
    return False


cdef inline bint accept_stop_request(Stops* stops, int number) noexcept nogil:
    if pthread_self() == stops.main_thread:
        return True
    # A library has started a thread. Only the main one knows when the last words are whole.
    pthread_kill(stops.main_thread, number)
    return False


cdef inline void handle_signals(Stops* stops) noexcept nogil:
    cdef sigaction_t action
    cdef int number
    memset(&action, 0, sizeof(sigaction_t))
    action.sa_mask = stop_requests()
    action.sa_handler = stops.on_stop
    stops.main_thread = pthread_self()
    for number in range(1, 32):
        if sigismember(&action.sa_mask, number):
            sigaction(number, &action, NULL)
    action.sa_handler = stops.on_lost_reader
    sigaction(SIGPIPE, &action, NULL)


cdef inline void leave_stopping_to_parent() noexcept nogil:
    # A signal to the group reaches the parent no later than us, so it may as well end us too.
    pass


cdef inline void handle_crashes(FaultHandler on_crash) noexcept nogil:
    # The handler runs once, and on a stack of its own, since the usual one may have overflowed.
    cdef sigaction_t action, previous
    cdef stack_t stack
    cdef int number
    cdef int[6] numbers = [SIGABRT, SIGBUS, SIGFPE, SIGILL, SIGSEGV, SIGTRAP]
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


cdef inline bint is_lack_of_memory(Fault fault) noexcept nogil:
    # All modules share one C++ library, whose `new` calls our handler instead.
    return False


cdef inline void end_by_fault(Fault fault) noexcept nogil:
    # The signal now has its usual effect, so that the exit status and a core dump name it.
    pthread_kill(pthread_self(), fault)


cdef inline void request_stop_after(Stops* stops, int64 microseconds) noexcept nogil:
    cdef itimerval timer
    memset(&timer, 0, sizeof(itimerval))
    # macOS refuses a timer of more than 10^8 seconds, which are three years.
    timer.it_value.tv_sec = min(microseconds // 1_000_000, 100_000_000)
    timer.it_value.tv_usec = microseconds % 1_000_000
    setitimer(ITIMER_REAL, &timer, NULL)
