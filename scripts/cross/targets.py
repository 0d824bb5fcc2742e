"""The platforms, and the tools and the Python that each needs."""

import os
import shlex
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

WORK = Path("build/cross").absolute()
# The target's Python has the version of the one that runs this.
VERSION = f"{sys.version_info.major}.{sys.version_info.minor}"
SHORT_VERSION = VERSION.replace(".", "")


@dataclass(frozen=True)
class Target:
    name: str
    system: str  # as `sys.platform` spells it
    conda_platform: str
    wheel_platform: str
    compiler: tuple[str, ...]
    flags: tuple[str, ...]
    module_suffix: str

    @property
    def folder(self) -> Path:
        return WORK / self.name

    @property
    def python_home(self) -> Path:
        return self.folder / "python"

    @property
    def headers(self) -> Path:
        return self.python_home / "include" / ("" if self is WINDOWS else f"python{VERSION}")


WINDOWS = Target(
    name="windows",
    system="win32",
    conda_platform="win-64",
    wheel_platform="win_amd64",
    compiler=("x86_64-w64-mingw32-g++-win32",),
    flags=(),
    module_suffix=f".cp{SHORT_VERSION}-win_amd64.pyd",
)
ARM = Target(
    name="arm",
    system="linux",
    conda_platform="linux-aarch64",
    wheel_platform="linux_aarch64",
    compiler=("aarch64-linux-gnu-g++",),
    flags=("-fPIC", "-DNDEBUG", "-s"),
    module_suffix=f".cpython-{SHORT_VERSION}-aarch64-linux-gnu.so",
)
# Nothing here can run these modules, so they are not optimised.
MACOS = Target(
    name="macos",
    system="darwin",
    conda_platform="osx-arm64",
    wheel_platform="macosx_11_0_arm64",
    compiler=(sys.executable, "-m", "ziglang", "c++", "-target", "aarch64-macos.11.0"),
    flags=("-O0", "-fno-sanitize=undefined", "-DNDEBUG"),
    module_suffix=f".cpython-{SHORT_VERSION}-darwin.so",
)
TARGETS = {target.name: target for target in (WINDOWS, ARM, MACOS)}
# The Debian packages that have each program.
PACKAGES = {
    WINDOWS.compiler[0]: "g++-mingw-w64-x86-64-win32",
    ARM.compiler[0]: "g++-aarch64-linux-gnu",
    "wine": "wine wine64",
    "qemu-aarch64": "qemu-user",
}


def run(*command: str | Path, **options: Any) -> "subprocess.CompletedProcess[str]":
    """Run a command, and end with its output if it fails."""
    done = subprocess.run(command, encoding="utf-8", errors="replace", check=False, **options)
    if done.returncode:
        said = (done.stdout or "") + (done.stderr or "")
        sys.exit(f"{said[-4000:]}This failed: {shlex.join(map(str, command))}")
    return done


def require_program(program: str) -> None:
    run("scripts/require", "program", program, PACKAGES[program])


def pip(*arguments: str | Path) -> None:
    run(sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check", *arguments)


def require_python(target: Target) -> None:
    """conda-forge builds Python for every target, and micromamba can unpack it on any machine."""
    if (target.headers / "Python.h").exists():
        return
    if not shutil.which("micromamba"):
        sys.exit(f"Please put micromamba on the PATH. It fetches Python for {target.name}.")
    print(f"Fetching Python {VERSION} for {target.name}", flush=True)
    shutil.rmtree(target.python_home, ignore_errors=True)
    command = ["micromamba", "create", "--quiet", "--yes", "--prefix", str(target.python_home)]
    command += ["--platform", target.conda_platform, "--override-channels", "-c", "conda-forge"]
    settings = {"MAMBA_ROOT_PREFIX": str(WORK / "mamba")} | dict(os.environ)
    run(*command, f"python={VERSION}", env=settings)
