"""Only fznmdd/runtime/system.py and system.pxd make calls that some operating system lacks."""

import ast
import re
import subprocess
import sys

import pytest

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
    r"\b(?:sys\.platform|clock_gettime|pthread_)",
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


def test_system_calls_are_in_one_module(root):
    calls = {
        str(path.relative_to(root)): found
        for ending in ("py", "pxd")
        for path in root.glob(f"fznmdd/**/*.{ending}")
        if (found := system_calls(path.read_text(), ending == "py"))
    }
    assert calls.pop("fznmdd/runtime/system.py") and calls.pop("fznmdd/runtime/system.pxd")
    assert calls == {}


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


def test_a_solve_in_one_process_imports_neither_the_module_nor_much_else(root):
    command = [sys.executable, "-S", "-X", "importtime", root / "fznmdd/cli/launch.py", "-"]
    model = "var 1..3: x :: output_var; solve minimize x;"
    run = subprocess.run(command, input=model, capture_output=True, text=True, check=True)
    assert "fznmdd.runtime.stopping" in run.stderr and "runtime.system" not in run.stderr
    # Each of these would add milliseconds to every solve.
    imported = set(re.findall(r"(?m)\| +(\S+)$", run.stderr))
    assert "gc" in imported and not imported & {"collections", "enum", "os", "re", "typing"}
