"""Compile every module whose first line is a `# compiled:` mark, as C++ and in parallel.

`# compiled: hot` is for search loops. `# compiled: warm` is for code that mostly handles Python
objects, which gains nothing from a slower, deeper optimisation.

With FZNMDD_CHECKED=1 the build has bounds checks, library assertions and sanitizers.
scripts/cross builds for other systems with the same functions, so each takes the system's name as
`sys.platform` spells it.
"""

import os
import shutil
import sys
from pathlib import Path
from typing import Any

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.command.build_py import build_py

CHECKED = os.environ.get("FZNMDD_CHECKED") == "1"
# At -O3, GCC unrolls the loops over a block of lanes into scalar code instead of vectorising them.
# AVX2 gains nothing on the benchmarks, so there is no second build to choose at run time.
OPTIMISATION = {"# compiled: hot": "-O2 -ftree-vectorize", "# compiled: warm": "-O1"}
# These make every machine compute as x86-64 does. On ARM, `char` would be unsigned, and a product
# and a sum would be fused and rounded once, so that a run would take another course there.
SAME_ARITHMETIC = ["-fsigned-char", "-ffp-contract=off"]
SANITIZERS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
# General local search lets huge numbers wrap round, which can only spoil a hint. The checked build
# still tests that no index leaves its array there.
MAY_WRAP = Path("fznmdd/local")
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": CHECKED,
    "wraparound": False,
    "cdivision": True,
    "binding": False,
    "auto_pickle": False,
    "emit_code_comments": False,
}
CORES = os.cpu_count() or 1
STOPPING = Path("fznmdd/runtime/stopping.py")
NEEDS_MINGW = (
    "fznmdd needs 128-bit integers, which Microsoft's compiler lacks. Install a wheel, or put"
    " MinGW-w64's g++ on the PATH, or set CC and CXX to the clang and clang++ of llvm-mingw."
)


def with_windows_calls(module: Path) -> Path:
    """A copy of the module, beside which windows.pxd has the name system.pxd."""
    folder = Path("build/windows", module.parent)
    folder.mkdir(parents=True, exist_ok=True)
    for package in (folder, folder.parent):
        (package / "__init__.py").touch()
    shutil.copy2(module.with_name("windows.pxd"), folder / "system.pxd")
    shutil.copy2(module.with_suffix(".pxd"), folder)
    return Path(shutil.copy2(module, folder))


def extension(path: Path, optimisation: str, system: str) -> Extension:
    flags, link_flags = [*optimisation.split(), "-g0", "-fwrapv"], []
    if CHECKED:
        wrapping = "-fwrapv" if path.parent == MAY_WRAP else "-fno-wrapv"
        flags = ["-O1", "-g1", wrapping, "-D_GLIBCXX_ASSERTIONS", *SANITIZERS]
        link_flags = SANITIZERS
    if system == "win32":
        # Python's headers see 64 bits only under Microsoft's compiler. Each module holds the few
        # parts of the C++ library that it uses, so that it needs no DLL of MinGW's.
        flags += ["-DMS_WIN64", "-DNDEBUG"]
        link_flags = ["-static", "-s"]
    return Extension(
        ".".join(path.with_suffix("").parts),
        [str(with_windows_calls(path) if system == "win32" and path == STOPPING else path)],
        language="c++",
        extra_compile_args=["-std=c++17", "-w", *SAME_ARITHMETIC, *flags],
        extra_link_args=link_flags,
        define_macros=[("CYTHON_CLINE_IN_TRACEBACK", "0")],
    )


def extensions(system: str) -> list[Extension]:
    found = []
    # The longest first, so that both cores finish together.
    for path in sorted(Path("fznmdd").rglob("*.py"), key=lambda path: -path.stat().st_size):
        mark = path.read_text(encoding="utf-8").partition("\n")[0]
        if mark in OPTIMISATION:
            found.append(extension(path, OPTIMISATION[mark], system))
    return found


def commands(system: str) -> dict[str, Any]:
    """Windows has no shell for scripts/fzn-mddcp, so there the installer makes a program."""
    points = ["fznmdd = fznmdd.cli.manage:main"]
    if system != "win32":
        return {"entry_points": {"console_scripts": points}, "scripts": ["scripts/fzn-mddcp"]}
    points.append("fzn-mddcp = fznmdd.cli.launch:run_solver")
    return {"entry_points": {"console_scripts": points}}


def compiler_options() -> dict[str, Any]:
    if sys.platform != "win32":
        return {"parallel": CORES}
    compiler = os.environ.get("CXX", "g++")
    if Path(compiler).stem.lower() in ("cl", "clang-cl") or not shutil.which(compiler):
        sys.exit(NEEDS_MINGW)
    return {"parallel": CORES, "compiler": "mingw32"}


class BuildWithLibrary(build_py):
    """Put mzn-lib inside the package, the one place where an installed copy is sure to find it."""

    def run(self) -> None:
        super().run()
        if not self.editable_mode:
            target = Path(self.build_lib, "fznmdd", "mzn-lib")
            shutil.rmtree(target, ignore_errors=True)
            shutil.copytree("mzn-lib", target)


class BuildWithoutLeftovers(build_ext):
    """Remove the binary of a module that is gone or no longer compiled: Python would prefer it."""

    def run(self) -> None:
        if self.compiler == "msvc":
            sys.exit(NEEDS_MINGW)
        wanted = {extension.name for extension in self.extensions}
        for root in [Path(self.build_lib), *([Path()] if self.inplace else [])]:
            for binary in [*root.glob("fznmdd/**/*.so"), *root.glob("fznmdd/**/*.pyd")]:
                if ".".join(binary.relative_to(root).parts).rsplit(".", 2)[0] not in wanted:
                    binary.unlink()
        super().run()


if __name__ == "__main__":
    setup(
        # A missing compiler is reported before the minutes that Cython takes.
        options={"build_ext": compiler_options()},
        ext_modules=cythonize(
            extensions(sys.platform),
            nthreads=CORES,
            build_dir="build/checked" if CHECKED else "build/cython",
            compiler_directives=DIRECTIVES,
        ),
        cmdclass={"build_py": BuildWithLibrary, "build_ext": BuildWithoutLeftovers},
        **commands(sys.platform),
    )
