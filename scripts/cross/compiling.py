"""From the sources to a target's binaries. All targets share the C++, and only what has changed is
made again."""

import hashlib
import os
import re
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension

import setup
from scripts.cross.targets import (
    MACOS,
    SHORT_VERSION,
    VERSION,
    WINDOWS,
    WORK,
    Target,
    pip,
    require_program,
    require_python,
    run,
)

JOBS = int(os.environ.get("JOBS") or setup.CORES)
# Cython gives a literal the type `long`, and so some of the values that it computes from one. Only
# on Windows is that 32 bits, so there the compiler must say where a wider number goes into one.
NARROWING = re.compile(
    r"conversion from .*long long.* to 'long (?:unsigned )?int'|shift count >= width"
    r"|integer overflow in expression"
)
# A wheel carries no library, so a module may ask only for these.
WINDOWS_LIBRARIES = {"kernel32.dll", "msvcrt.dll", f"python{SHORT_VERSION}.dll"}


def generate(modules: list[Extension]) -> list[Path]:
    """The C++ of each module. It is the same for every target, so it is told of no flags."""
    generated = cythonize(
        [Extension(module.name, module.sources, language="c++") for module in modules],
        nthreads=JOBS if JOBS > 1 else 0,
        build_dir=os.path.relpath(WORK / "c++"),
        compiler_directives=setup.DIRECTIVES,
        quiet=True,
    )
    sources = {module.name: Path(module.sources[0]) for module in generated}
    return [sources[module.name] for module in modules]


def compiler_command(target: Target, module: Extension, source: Path) -> list[str]:
    flags = [*module.extra_compile_args, *target.flags]
    flags += [f"-D{name}={value}" for name, value in module.define_macros]
    libraries = []
    if target is WINDOWS:
        flags = [flag for flag in flags if flag != "-w"]
        flags += ["-Wconversion", "-fno-diagnostics-show-caret"]
        libraries = [str(target.python_home / f"python{SHORT_VERSION}.dll")]
    elif target is MACOS:
        # A real build leaves Python's names to the loader. Here every name must be found.
        libraries = [str(target.python_home / f"lib/libpython{VERSION}.dylib")]
    flags += ["-shared", f"-I{target.headers}", *module.extra_link_args]
    return [*target.compiler, *flags, str(source), *libraries]


def windows_faults(binary: Path, warnings: str) -> list[str]:
    faults, function = [], ""
    for line in warnings.splitlines():
        if found := re.search(r"In (?:member )?function '.*?(\w+)\(", line):
            function = found[1]
        # Cython's own helpers check the size of `long` before they convert.
        elif NARROWING.search(line) and not function.startswith("__Pyx"):
            faults.append(f"{function}: {line}")
    listing = run("x86_64-w64-mingw32-objdump", "-p", binary, capture_output=True).stdout
    libraries = {name.lower() for name in re.findall(r"DLL Name: (\S+)", listing)}
    return faults + [f"it needs {name}" for name in sorted(libraries - WINDOWS_LIBRARIES)]


def compile_module(target: Target, module: Extension, source: Path) -> Path:
    """A binary is named after all that went into it, so one that exists is up to date."""
    command = compiler_command(target, module, source)
    digest = hashlib.sha256(repr(command).encode() + source.read_bytes()).hexdigest()[:16]
    binary = target.folder / "binaries" / f"{module.name}-{digest}"
    draft, warnings = Path(f"{binary}.draft"), Path(f"{binary}.warnings")
    if not binary.exists():
        print(f"Compiling {module.name} for {target.name}", flush=True)
        for outdated in binary.parent.glob(f"{module.name}-*"):
            outdated.unlink()
        settings = os.environ | {"LC_ALL": "C", "ZIG_GLOBAL_CACHE_DIR": str(WORK / "zig")}
        done = run(*command, "-o", draft, capture_output=True, env=settings)
        warnings.write_text(done.stderr, encoding="utf-8")
        draft.rename(binary)
    return binary


def compile_all(target: Target) -> dict[str, Path]:
    """The binary of each module, by the module's name."""
    if target is MACOS:
        pip("install", "ziglang")
    else:
        require_program(target.compiler[0])
    require_python(target)
    (target.folder / "binaries").mkdir(exist_ok=True)
    modules = setup.extensions(target.system)
    with ThreadPoolExecutor(JOBS) as pool:
        made = pool.map(compile_module, [target] * len(modules), modules, generate(modules))
        binaries = {module.name: binary for module, binary in zip(modules, made, strict=True)}
    if target is WINDOWS:
        faults = [
            f"{name}: {fault}"
            for name, binary in binaries.items()
            for fault in windows_faults(binary, Path(f"{binary}.warnings").read_text("utf-8"))
        ]
        if faults:
            sys.exit("\n".join([*faults, "These modules would be wrong on Windows."]))
    return binaries
