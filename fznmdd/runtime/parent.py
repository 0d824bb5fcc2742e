"""The command that started our parent. Each system keeps it in a place of its own."""

import os
import sys
from pathlib import Path


def parent_command() -> list[str]:
    """The program that started this process, and its arguments. May raise OSError."""
    if sys.platform == "win32":
        parent = os.getppid()
        words = windows_command(parent)
        # In a virtual environment, python.exe only starts the real one and waits for it.
        if Path(words[0]).stem.lower() == "python":
            words = windows_command(windows_parent(parent))
        return words
    if sys.platform == "darwin":
        return split_macos_arguments(macos_arguments(os.getppid()))
    folder = Path("/proc", str(os.getppid()))
    arguments = (folder / "cmdline").read_bytes().split(b"\0")[1:-1]
    return [os.readlink(folder / "exe"), *map(os.fsdecode, arguments)]


def macos_arguments(process: int) -> bytes:
    import ctypes

    kernel, arguments = 1, 49  # CTL_KERN and KERN_PROCARGS2
    name = (ctypes.c_int * 3)(kernel, arguments, process)
    answer = ctypes.create_string_buffer(1 << 18)
    size = ctypes.c_size_t(len(answer))
    if ctypes.CDLL(None).sysctl(name, 3, answer, ctypes.byref(size), None, ctypes.c_size_t(0)):
        raise OSError(f"cannot read the arguments of process {process}")
    return answer.raw[: size.value]


def split_macos_arguments(data: bytes) -> list[str]:
    """The data is a count of words, the program's path, padding, the words and the environment."""
    count = int.from_bytes(data[:4], sys.byteorder)
    program, _, rest = data[4:].partition(b"\0")
    return [os.fsdecode(word) for word in [program, *rest.lstrip(b"\0").split(b"\0")[1:count]]]


if sys.platform == "win32":
    import ctypes
    from ctypes import wintypes

    QUERY_LIMITED_INFORMATION = 0x1000
    BASIC_INFORMATION, COMMAND_LINE = 0, 60

    def query(process: int, kind: int, count: int) -> "ctypes.Array[ctypes.c_size_t]":
        """What Windows knows of a process, in so many words of memory."""
        kernel = ctypes.WinDLL("kernel32")
        kernel.OpenProcess.restype = wintypes.HANDLE
        handle = wintypes.HANDLE(kernel.OpenProcess(QUERY_LIMITED_INFORMATION, False, process))
        answer = (ctypes.c_size_t * count)()
        ask = ctypes.WinDLL("ntdll").NtQueryInformationProcess
        status = ask(handle, kind, answer, ctypes.sizeof(answer), None)
        kernel.CloseHandle(handle)
        if status:
            raise OSError(f"cannot read the arguments of process {process}")
        return answer

    def windows_parent(process: int) -> int:
        return query(process, BASIC_INFORMATION, 6)[5]

    def windows_command(process: int) -> list[str]:
        # The answer is a length in bytes, an address, and the text that lies there.
        answer = query(process, COMMAND_LINE, 1 << 14)
        line = ctypes.wstring_at(answer[1], (answer[0] & 0xFFFF) // 2)
        split, count = ctypes.WinDLL("shell32").CommandLineToArgvW, ctypes.c_int()
        split.restype = ctypes.POINTER(wintypes.LPWSTR)
        return list(split(line, ctypes.byref(count))[: count.value])
