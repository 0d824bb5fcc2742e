# What system.pxd does, for Windows. There, setup.py gives this file that name.
#
# Windows has no signals. A console event or the time limit arrives on a thread of its own, while
# the main thread goes on. So holding stop requests back means holding a lock, which the thread that
# writes the last words takes and never returns.

from libc.signal cimport SIGABRT, signal
from libc.string cimport memset

from fznmdd.native cimport int32, int64

cdef extern from "<windows.h>" nogil:
    ctypedef int BOOL
    ctypedef unsigned long DWORD
    ctypedef void* HANDLE
    ctypedef void* HMODULE
    ctypedef unsigned short WCHAR
    ctypedef struct SRWLOCK:
        pass
    ctypedef struct LARGE_INTEGER:
        int64 QuadPart
    ctypedef struct FILETIME:
        DWORD dwLowDateTime, dwHighDateTime
    ctypedef struct EXCEPTION_RECORD:
        DWORD ExceptionCode
    ctypedef struct EXCEPTION_POINTERS:
        EXCEPTION_RECORD* ExceptionRecord
    ctypedef struct JOBOBJECT_BASIC_LIMIT_INFORMATION:
        DWORD LimitFlags
    ctypedef struct JOBOBJECT_EXTENDED_LIMIT_INFORMATION:
        JOBOBJECT_BASIC_LIMIT_INFORMATION BasicLimitInformation
    ctypedef enum JOBOBJECTINFOCLASS:
        JobObjectExtendedLimitInformation
    ctypedef void* PHANDLER_ROUTINE
    ctypedef void* LPTOP_LEVEL_EXCEPTION_FILTER
    ctypedef DWORD (*LPTHREAD_START_ROUTINE)(void*) noexcept nogil
    const DWORD CP_UTF8, ERROR_BROKEN_PIPE, ERROR_NO_DATA, EXCEPTION_NONCONTINUABLE, INFINITE
    const DWORD JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE, PROCESS_SET_QUOTA, PROCESS_TERMINATE
    const DWORD STD_ERROR_HANDLE, STD_OUTPUT_HANDLE, SYNCHRONIZE

    void AcquireSRWLockExclusive(SRWLOCK* lock)
    BOOL AssignProcessToJobObject(HANDLE job, HANDLE process)
    BOOL CloseHandle(HANDLE handle)
    HANDLE CreateJobObjectW(void* security, void* name)
    HANDLE CreateThread(
        void* security, size_t stack, LPTHREAD_START_ROUTINE run, void* argument, DWORD flags,
        DWORD* number
    )
    BOOL GetConsoleMode(HANDLE file, DWORD* mode)
    HANDLE GetCurrentProcess()
    DWORD GetCurrentThreadId()
    DWORD GetLastError()
    HMODULE GetModuleHandleA(const char* name)
    void* GetProcAddress(HMODULE library, const char* name)
    BOOL GetProcessTimes(
        HANDLE process, FILETIME* start, FILETIME* end, FILETIME* kernel, FILETIME* user
    )
    HANDLE GetStdHandle(DWORD which)
    int MultiByteToWideChar(DWORD page, DWORD flags, const char* text, int size, WCHAR* to, int room)
    HANDLE OpenProcess(DWORD rights, BOOL is_inherited, DWORD process)
    BOOL QueryPerformanceCounter(LARGE_INTEGER* ticks)
    BOOL QueryPerformanceFrequency(LARGE_INTEGER* ticks)
    void RaiseException(DWORD code, DWORD flags, DWORD count, void* arguments)
    void ReleaseSRWLockExclusive(SRWLOCK* lock)
    BOOL SetConsoleCtrlHandler(PHANDLER_ROUTINE handler, BOOL is_added)
    BOOL SetInformationJobObject(HANDLE job, JOBOBJECTINFOCLASS kind, void* limits, DWORD size)
    BOOL SetThreadStackGuarantee(DWORD* size)
    void SetUnhandledExceptionFilter(LPTOP_LEVEL_EXCEPTION_FILTER handler)
    void Sleep(DWORD milliseconds)
    BOOL TerminateProcess(HANDLE process, DWORD code)
    DWORD WaitForSingleObject(HANDLE handle, DWORD milliseconds)
    BOOL WriteConsoleW(HANDLE file, const WCHAR* text, DWORD size, DWORD* written, void* unused)
    BOOL WriteFile(HANDLE file, const char* text, DWORD size, DWORD* written, void* overlapped)

cdef extern from "<psapi.h>" nogil:
    ctypedef struct PROCESS_MEMORY_COUNTERS:
        size_t PeakWorkingSetSize
    BOOL GetProcessMemoryInfo(HANDLE process, PROCESS_MEMORY_COUNTERS* counters, DWORD size)

cdef enum:
    CHUNK = 4096
    # The codes of a C++ exception from GCC or Clang, and of `abort`.
    THROWN = 0x20474343
    ABORTED = 0x40000015

ctypedef EXCEPTION_POINTERS* Fault
ctypedef void (*SignalHandler)(int) noexcept nogil
ctypedef void (*FaultHandler)(Fault) noexcept nogil
ctypedef void (*SignalSetter)(int, SignalHandler) noexcept nogil

cdef struct Stops:
    SignalHandler on_stop, on_lost_reader, on_stalled_reader
    int64 reader_patience, deadline
    SRWLOCK lock
    HANDLE job
    WCHAR wide[CHUNK]  # not on the stack, which may have overflowed
    # Several threads use these. Each does so between calls to the system, which order memory.
    DWORD holder
    bint is_requested
    int64 writes


cdef inline int64 wall_microseconds() noexcept nogil:
    cdef LARGE_INTEGER now, frequency
    QueryPerformanceCounter(&now)
    QueryPerformanceFrequency(&frequency)
    cdef int64 ticks = now.QuadPart, rate = frequency.QuadPart
    return ticks // rate * 1_000_000 + ticks % rate * 1_000_000 // rate


cdef inline int64 cpu_microseconds() noexcept nogil:
    cdef FILETIME start, end, kernel, user
    GetProcessTimes(GetCurrentProcess(), &start, &end, &kernel, &user)
    cdef int64 high = <int64>kernel.dwHighDateTime + <int64>user.dwHighDateTime
    return ((high << 32) + <int64>kernel.dwLowDateTime + <int64>user.dwLowDateTime) // 10


cdef inline int64 peak_kilobytes() noexcept nogil:
    cdef PROCESS_MEMORY_COUNTERS counters
    counters.PeakWorkingSetSize = 0
    GetProcessMemoryInfo(GetCurrentProcess(), &counters, sizeof(PROCESS_MEMORY_COUNTERS))
    return counters.PeakWorkingSetSize // 1024


cdef inline int64 write_to_console(
    HANDLE console, const char* text, int64 size, WCHAR* wide
) noexcept nogil:
    # A console would take bytes to be in its own code page. No character may be cut in two.
    cdef DWORD written
    cdef int taken = min(size, CHUNK)
    while CHUNK - 3 < taken < size and text[taken] & 0xC0 == 0x80:
        taken -= 1
    cdef int length = MultiByteToWideChar(CP_UTF8, 0, text, taken, wide, CHUNK)
    return taken if WriteConsoleW(console, wide, length, &written, NULL) else -1


cdef inline int64 write_some(
    Stops* stops, int32 descriptor, const char* text, int64 size
) noexcept nogil:
    # This goes round the C library, which would put a carriage return before each newline.
    # It blocks while a pipe is full, and `watch_writes` ends the process if that lasts.
    cdef HANDLE file = GetStdHandle(STD_OUTPUT_HANDLE if descriptor == 1 else STD_ERROR_HANDLE)
    cdef DWORD mode, written
    stops.writes += 1
    if GetConsoleMode(file, &mode):
        return write_to_console(file, text, size, stops.wide)
    if WriteFile(file, text, <DWORD>min(size, CHUNK), &written, NULL):
        return written
    if GetLastError() == ERROR_NO_DATA or GetLastError() == ERROR_BROKEN_PIPE:
        stops.on_lost_reader(0)
    return -1


cdef inline void exit_at_once(int32 code) noexcept nogil:
    # ExitProcess would run each library's exit handlers, ours among them.
    TerminateProcess(GetCurrentProcess(), code)
    Sleep(INFINITE)


cdef inline void kill_before_exit(int32 process) noexcept nogil:
    # The job does it afterwards. Until then our other threads run, and would report the death.
    pass


cdef inline void bind_child(Stops* stops, int32 process) noexcept nogil:
    # However we end, Windows closes the job, and that kills its members.
    cdef JOBOBJECT_EXTENDED_LIMIT_INFORMATION limits
    if stops.job == NULL:
        stops.job = CreateJobObjectW(NULL, NULL)
        memset(&limits, 0, sizeof(limits))
        limits.BasicLimitInformation.LimitFlags = JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE
        SetInformationJobObject(
            stops.job, JobObjectExtendedLimitInformation, &limits, sizeof(limits)
        )
    cdef HANDLE handle = OpenProcess(PROCESS_SET_QUOTA | PROCESS_TERMINATE, False, process)
    if handle != NULL:
        AssignProcessToJobObject(stops.job, handle)
        CloseHandle(handle)


cdef inline HANDLE start_thread(LPTHREAD_START_ROUTINE run, void* argument) noexcept nogil:
    return CreateThread(NULL, 0, run, argument, 0, NULL)


cdef inline DWORD outlive(void* parent) noexcept nogil:
    WaitForSingleObject(parent, INFINITE)
    exit_at_once(1)
    return 0


cdef inline void exit_with_parent(int32 parent) noexcept nogil:
    cdef HANDLE handle = OpenProcess(SYNCHRONIZE, False, parent)
    if handle != NULL:
        start_thread(outlive, handle)


cdef inline void hold_stop_requests(Stops* stops, bint is_held) noexcept nogil:
    if is_held == (stops.holder == GetCurrentThreadId()):
        return
    if is_held:
        AcquireSRWLockExclusive(&stops.lock)
        stops.holder = GetCurrentThreadId()
        return
    stops.holder = 0
    ReleaseSRWLockExclusive(&stops.lock)
    if stops.is_requested:
        # The lock is not fair. Coming back for it at once, we could keep the request out for ever.
        Sleep(INFINITE)


cdef inline bint is_stop_request_held(Stops* stops) noexcept nogil:
    return stops.is_requested


cdef inline DWORD complain(void* stops) noexcept nogil:
    (<Stops*>stops).on_stalled_reader(0)
    return 0


cdef inline DWORD watch_writes(void* argument) noexcept nogil:
    cdef Stops* stops = <Stops*>argument
    cdef int64 seen = -1
    while stops.writes != seen:
        seen = stops.writes
        Sleep(<DWORD>(stops.reader_patience // 1000))
    # Standard error may be full too.
    WaitForSingleObject(start_thread(complain, stops), 100)
    exit_at_once(1)
    return 0


cdef inline bint accept_stop_request(Stops* stops, int number) noexcept nogil:
    stops.is_requested = True
    start_thread(watch_writes, stops)
    return True


cdef inline void handle_signals(Stops* stops) noexcept nogil:
    # Ctrl-C, Ctrl-Break and the closing of the console. `on_stop` never returns, so it need not
    # have a handler's result. Our parent may have left Ctrl-C turned off.
    SetConsoleCtrlHandler(<PHANDLER_ROUTINE>stops.on_stop, True)
    SetConsoleCtrlHandler(NULL, False)


cdef inline BOOL ignore(DWORD event) noexcept nogil:
    return True


cdef inline void leave_stopping_to_parent() noexcept nogil:
    # A console event reaches each process in its own time. A worker that went first would seem to
    # have died.
    SetConsoleCtrlHandler(<PHANDLER_ROUTINE>ignore, True)


cdef inline void on_abort(int number) noexcept nogil:
    RaiseException(ABORTED, EXCEPTION_NONCONTINUABLE, 0, NULL)


cdef inline void handle_crashes(FaultHandler on_crash) noexcept nogil:
    # The handler runs on the stack that may have overflowed, so some of that is set aside.
    cdef DWORD spare_stack = 1 << 16
    SetThreadStackGuarantee(&spare_stack)
    SetUnhandledExceptionFilter(<LPTOP_LEVEL_EXCEPTION_FILTER>on_crash)
    # Our C library may be another than that of Python and its packages.
    signal(SIGABRT, on_abort)
    cdef HMODULE library = GetModuleHandleA("ucrtbase.dll")
    if library != NULL:
        (<SignalSetter>GetProcAddress(library, "signal"))(SIGABRT, on_abort)


cdef inline bint is_lack_of_memory(Fault fault) noexcept nogil:
    # Each module has its own copy of `new`, which knows nothing of our handler and throws. Nothing
    # else in the modules throws, and nothing catches it.
    return fault.ExceptionRecord.ExceptionCode == THROWN


cdef inline void end_by_fault(Fault fault) noexcept nogil:
    exit_at_once(fault.ExceptionRecord.ExceptionCode)


cdef inline DWORD wait_for_deadline(void* argument) noexcept nogil:
    cdef Stops* stops = <Stops*>argument
    cdef int64 left = stops.deadline - wall_microseconds()
    while left > 0:
        Sleep(<DWORD>min(left // 1000 + 1, 1_000_000))
        left = stops.deadline - wall_microseconds()
    stops.on_stop(0)
    return 0


cdef inline void request_stop_after(Stops* stops, int64 microseconds) noexcept nogil:
    stops.deadline = wall_microseconds() + microseconds
    start_thread(wait_for_deadline, stops)
