"""Only four files of fznmdd/runtime make calls that some operating system lacks."""

import ast
import re
import subprocess
import sys

import pytest

from fznmdd.cli.launch import __file__ as LAUNCHER
from fznmdd.runtime.parent import split_macos_arguments

# What `os` has everywhere, of the little that we use. Check a name in Python's manual to add it.
PORTABLE_OS = set(
    "PathLike O_WRONLY close cpu_count devnull dup2 environ fsdecode fsencode fspath getpid open "
    "dup path pathsep pipe read sep write".split()
)
SYSTEM_MODULES = set(
    "_signal ctypes fcntl grp mmap multiprocessing posix pty pwd resource select selectors signal "
    "syslog termios tty".split()
)
SYSTEM_PATTERNS = [
    r"(?:cimports\.|from |cimport )(?:posix|libc\.signal)\b",
    r"""(?:extern from|#\s*include)\s*["<]+[\w/]+\.h""",
    r"""["']/(?:proc|sys|dev)/""",
    r"\b(?:clock_gettime|pthread_)",
    r"\b(?:preexec_fn|start_new_session|process_group|pass_fds)\b",
]


def system_calls(text, is_python=True):
    found = re.findall("|".join(SYSTEM_PATTERNS), text)
    for node in ast.walk(ast.parse(text)) if is_python else ():
        if isinstance(node, ast.Import):
            for alias in node.names:
                is_hidden_os = alias.name == "os" and alias.asname
                if alias.name.partition(".")[0] in SYSTEM_MODULES or is_hidden_os:
                    found.append(alias.name)
        elif isinstance(node, ast.ImportFrom):
            if node.module == "os":
                found += [alias.name for alias in node.names if alias.name not in PORTABLE_OS]
            elif (node.module or "").partition(".")[0] in SYSTEM_MODULES:
                found.append(node.module)
        elif isinstance(node, ast.Attribute) and getattr(node.value, "id", "") == "os":
            if node.attr not in PORTABLE_OS:
                found.append(node.attr)
    return found


@pytest.mark.checkout
def test_system_calls_are_in_their_own_files(root):
    calls = {
        str(path.relative_to(root)): found
        for ending in ("py", "pxd")
        for path in root.glob(f"fznmdd/**/*.{ending}")
        if (found := system_calls(path.read_text(), ending == "py"))
    }
    for name in ("system.py", "system.pxd", "windows.pxd", "parent.py"):
        assert calls.pop(f"fznmdd/runtime/{name}")
    # These two use only `c_int64` and SIGINT, which every system has.
    portable = {"fznmdd/cli/goals.py": ["ctypes"], "fznmdd/interactive/stops.py": ["signal"]}
    assert {path: found for path, found in calls.items() if found != portable.get(path)} == {}


@pytest.mark.parametrize(
    "line",
    [
        "os.fork()",
        "from os import killpg",
        "import os as host",
        "import signal",
        "from resource import setrlimit",
        "from cython.cimports.posix.unistd import write",
        "from cython.cimports.libc.signal import SIGALRM",
        "open(f'/proc/{parent}/exe')",
        "subprocess.run(command, start_new_session=True)",
    ],
)
def test_the_scan_sees_each_kind_of_call(line):
    assert system_calls(line)


def test_the_arguments_of_a_process_on_macos_keep_their_spaces():
    words = b"/A B/minizinc\0\0\0minizinc\0my model.mzn\0\0-f\0HOME=/Users/me\0"
    data = (4).to_bytes(4, sys.byteorder) + words
    assert split_macos_arguments(data) == ["/A B/minizinc", "my model.mzn", "", "-f"]


@pytest.mark.posix
def test_a_thread_ends_a_busy_process_whose_parent_has_gone():
    """This is how a worker dies on macOS. The sum never gives up the interpreter's lock."""
    child = """import os; from fznmdd.runtime import stopping; stopping.watch_parent(os.getppid())
print("watching", flush=True); sum(range(10**10)); print("outlived")"""
    parent = f"import subprocess, sys; subprocess.Popen([sys.executable, '-c', {child!r}]); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", parent], **pipes) as process:
        assert process.stdout.readline() == b"watching\n"
        process.kill()
        assert process.stdout.read() == b""


def test_a_solve_in_one_process_imports_neither_the_module_nor_much_else():
    command = [sys.executable, "-S", "-X", "importtime", LAUNCHER, "-"]
    model = "var 1..3: x :: output_var; solve minimize x;"
    run = subprocess.run(command, input=model, capture_output=True, text=True, check=True)
    assert "fznmdd.runtime.stopping" in run.stderr and "runtime.system" not in run.stderr
    # Each of these would add milliseconds to every solve.
    imported = set(re.findall(r"(?m)\| +(\S+)$", run.stderr))
    assert "gc" in imported and not imported & {"collections", "enum", "os", "re", "typing"}
