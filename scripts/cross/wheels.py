"""A wheel around a target's binaries. setuptools writes it, from the project's own settings."""

import contextlib
import os
import shutil
import sys
import warnings
from pathlib import Path

import setuptools
from setuptools.command.bdist_wheel import bdist_wheel
from setuptools.command.build_ext import build_ext

import setup
from scripts.cross.targets import ARM, SHORT_VERSION, WINDOWS, Target, pip, run

DIST = Path("dist").absolute()
# Parts of these libraries are inside each Windows module, so their notices go with the wheel.
RUNTIME_LICENCES = {
    "LICENSE.gcc-runtime": "/usr/share/doc/gcc-mingw-w64-base/copyright",
    "LICENSE.mingw-w64": "/usr/share/doc/mingw-w64-common/copyright",
}
ARM_LIBRARIES = "/usr/aarch64-linux-gnu"


def copy_sources(target: Target, folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    for name in ("fznmdd", "mzn-lib", "scripts"):
        shutil.copytree(name, folder / name, ignore=shutil.ignore_patterns("*.so", "__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(name, folder)
    if target is WINDOWS:
        for name, source in RUNTIME_LICENCES.items():
            shutil.copy(source, folder / name)


def pack(target: Target, binaries: dict[str, Path]) -> Path:
    class CopyBinaries(build_ext):
        def run(self) -> None:
            for name, binary in binaries.items():
                shutil.copy(binary, Path(self.build_lib, name.replace(".", "/") + suffix))

    class TargetWheel(bdist_wheel):
        def get_tag(self) -> tuple[str, str, str]:
            return f"cp{SHORT_VERSION}", f"cp{SHORT_VERSION}", target.wheel_platform

    suffix, folder = target.module_suffix, target.folder / "packing"
    copy_sources(target, folder)
    # Making a wheel uses that command inside. The backend of setuptools hides this warning too.
    warnings.filterwarnings("ignore", "setup.py install is deprecated")
    with contextlib.chdir(folder):
        setuptools.setup(
            script_name="setup.py",
            script_args=["--quiet", "bdist_wheel"],
            ext_modules=[setuptools.Extension(name, []) for name in binaries],
            cmdclass={
                "build_py": setup.BuildWithLibrary,
                "build_ext": CopyBinaries,
                "bdist_wheel": TargetWheel,
            },
            **setup.commands(target.system),
        )
    (wheel,) = folder.glob("dist/*.whl")
    return wheel


def with_manylinux_tag(wheel: Path) -> Path:
    """auditwheel reads from the binaries how old a Linux they can run on."""
    pip("install", "auditwheel", "patchelf")
    folder = wheel.parent / "audited"
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    settings = os.environ | {"PATH": path, "AUDITWHEEL_LD_LIBRARY_PATH": f"{ARM_LIBRARIES}/lib"}
    command = [sys.executable, "-m", "auditwheel", "repair", "--wheel-dir", str(folder), str(wheel)]
    run(*command, env=settings, capture_output=True)
    (audited,) = folder.glob("*.whl")
    return audited


def build_wheel(target: Target, binaries: dict[str, Path]) -> Path:
    wheel = pack(target, binaries)
    if target is ARM:
        wheel = with_manylinux_tag(wheel)
    DIST.mkdir(exist_ok=True)
    return Path(shutil.copy(wheel, DIST))
