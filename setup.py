"""Compile every module whose first line is a `# compiled:` mark, as C++ and in parallel.

`# compiled: hot` is for search loops. `# compiled: warm` is for code that mostly handles Python
objects, which gains nothing from a slower, deeper optimisation.

With FZNMDD_CHECKED=1 the build has bounds checks, library assertions and sanitizers.
"""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

CHECKED = os.environ.get("FZNMDD_CHECKED") == "1"
OPTIMISATION = {"# compiled: hot": "-O3", "# compiled: warm": "-O1"}
SANITIZERS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
CORES = os.cpu_count() or 1


def extension(path: Path, optimisation: str) -> Extension:
    flags = [optimisation, "-g0"]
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
        options={"build_ext": {"parallel": CORES}},
    )
