"""The command that started our parent. Each system keeps it in a place of its own."""

import os
import sys
from pathlib import Path


def parent_command() -> list[str]:
    """The program that started this process, and its arguments. May raise OSError."""
    if sys.platform == "win32":
        words, grandparent = windows_process(os.getppid())
        # In a virtual environment, python.exe only starts the real one and waits for it.
        is_starter = Path(words[0]).stem.lower() == "python"
        return windows_process(grandparent)[0] if is_starter else words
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
    import struct
    from ctypes import wintypes

    QUERY_AND_READ = 0x0410
    # As <winternl.h> has them: the offset of a process's parameters in its environment block, and
    # that of the command line in those.
    PARAMETERS, COMMAND_LINE = 0x20, 0x70

    def windows_process(process: int) -> tuple[list[str], int]:
        """Its command and its parent."""
        kernel = ctypes.WinDLL("kernel32")
        kernel.OpenProcess.restype = wintypes.HANDLE
        handle = wintypes.HANDLE(kernel.OpenProcess(QUERY_AND_READ, False, process))

        def read(address: int, size: int) -> bytes:
            data = ctypes.create_string_buffer(size)
            place = ctypes.c_void_p(address)
            if not kernel.ReadProcessMemory(handle, place, data, ctypes.c_size_t(size), None):
                raise OSError(f"cannot read the arguments of process {process}")
            return data.raw

        try:
            basics = (ctypes.c_size_t * 6)()
            ask = ctypes.WinDLL("ntdll").NtQueryInformationProcess
            ask(handle, 0, basics, ctypes.sizeof(basics), None)
            _, environment_block, _, _, _, parent = basics
            (parameters,) = struct.unpack("<Q", read(environment_block + PARAMETERS, 8))
            size, address = struct.unpack("<H6xQ", read(parameters + COMMAND_LINE, 16))
            line = read(address, size).decode("utf-16-le", "surrogatepass")
        finally:
            kernel.CloseHandle(handle)
        split, count = ctypes.WinDLL("shell32").CommandLineToArgvW, ctypes.c_int()
        split.restype = ctypes.POINTER(wintypes.LPWSTR)
        return list(split(line, ctypes.byref(count))[: count.value]), parent
