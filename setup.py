"""Compile every module whose first line is a `# compiled:` mark, as C++ and in parallel.

`# compiled: hot` is for search loops. `# compiled: warm` is for code that mostly handles Python
objects, which gains nothing from a slower, deeper optimisation.

With FZNMDD_CHECKED=1 the build has bounds checks, library assertions and sanitizers.
"""

import os
import shutil
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.command.build_py import build_py

CHECKED = os.environ.get("FZNMDD_CHECKED") == "1"
# At -O3, GCC unrolls the loops over a block of lanes into scalar code instead of vectorising them.
# AVX2 gains nothing on the benchmarks, so there is no second build to choose at run time.
OPTIMISATION = {"# compiled: hot": "-O2 -ftree-vectorize", "# compiled: warm": "-O1"}
SANITIZERS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
CORES = os.cpu_count() or 1


def extension(path: Path, optimisation: str) -> Extension:
    flags = [*optimisation.split(), "-g0"]
    if CHECKED:
        flags = ["-O1", "-g1", "-fno-wrapv", "-D_GLIBCXX_ASSERTIONS", *SANITIZERS]
    return Extension(
        ".".join(path.with_suffix("").parts),
        [str(path)],
        language="c++",
        extra_compile_args=["-std=c++17", "-w", *flags],
        extra_link_args=SANITIZERS if CHECKED else [],
        define_macros=[("CYTHON_CLINE_IN_TRACEBACK", "0")],
    )


def extensions() -> list[Extension]:
    found = []
    # The longest first, so that both cores finish together.
    for path in sorted(Path("fznmdd").rglob("*.py"), key=lambda path: -path.stat().st_size):
        mark = path.read_text(encoding="utf-8").partition("\n")[0]
        if mark in OPTIMISATION:
            found.append(extension(path, OPTIMISATION[mark]))
    return found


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
        wanted = {extension.name for extension in self.extensions}
        for root in [Path(self.build_lib), *([Path()] if self.inplace else [])]:
            for binary in root.glob("fznmdd/**/*.so"):
                if ".".join(binary.relative_to(root).parts).rsplit(".", 2)[0] not in wanted:
                    binary.unlink()
        super().run()


if __name__ == "__main__":
    setup(
        ext_modules=cythonize(
            extensions(),
            nthreads=CORES,
            build_dir="build/checked" if CHECKED else "build/cython",
            compiler_directives={
                "language_level": 3,
                "boundscheck": CHECKED,
                "wraparound": False,
                "cdivision": True,
                "binding": False,
                "auto_pickle": False,
                "emit_code_comments": False,
            },
        ),
        cmdclass={"build_py": BuildWithLibrary, "build_ext": BuildWithoutLeftovers},
        options={"build_ext": {"parallel": CORES}},
    )
