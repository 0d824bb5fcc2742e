"""Wine and QEMU, each with a virtual environment that has our wheel in it."""

import os
import shlex
import shutil
import sys
import tomllib
from dataclasses import dataclass
from pathlib import Path

from scripts.cross.targets import ARM, VERSION, WINDOWS, Target, pip, require_program, run
from scripts.cross.wheels import ARM_LIBRARIES

# Everything runs in a folder of this name, to find any fault with spaces or accents.
HOME = "chez Zoé"
TEST_PACKAGES = ["colorama", "hypothesis", "pip", "psutil", "pytest", "pytest-xdist"]


@dataclass
class Machine:
    target: Target
    python: list[str]
    solver: list[str]
    manager: list[str]
    site_packages: Path
    platforms: list[str]  # the tags of the wheels that it can run
    environment: dict[str, str]

    @property
    def home(self) -> Path:
        return self.target.folder / HOME

    def spell(self, path: Path) -> str:
        """Wine shows Linux's files as drive Z."""
        return "Z:" + str(path).replace("/", "\\") if self.target is WINDOWS else str(path)


def environment(**settings: str) -> dict[str, str]:
    """Ours, without what would let the checkout or our own packages stand in for the wheel."""
    hidden = ("PYTHON", "PIP_", "MZN_", "WINE", "DISPLAY")
    kept = {name: value for name, value in os.environ.items() if not name.startswith(hidden)}
    return kept | {"LC_ALL": "C.UTF-8", "FZNMDD_WITHOUT_MINIZINC": "1"} | settings


def start_wine() -> Machine:
    require_program("wine")
    prefix, venv = WINDOWS.folder / "wine", WINDOWS.folder / HOME / "venv"
    # Without these two, Wine offers to download .NET and a browser.
    overrides = "mscoree=;mshtml="
    settings = environment(WINEPREFIX=str(prefix), WINEDEBUG="-all", WINEDLLOVERRIDES=overrides)
    if not (prefix / "ready").exists():
        print("Setting up Wine", flush=True)
        run("wine", "wineboot", "--init", env=settings, capture_output=True)
        run("wine", "winecfg", "-v", "win10", env=settings, capture_output=True)
        (prefix / "ready").touch()
    # Wine's own C library lacks functions that NumPy calls. Python brings Microsoft's.
    settings |= {"WINEDLLOVERRIDES": f"{overrides};ucrtbase=n,b"}
    python, solver, manager = (
        ["wine", str(venv / f"Scripts/{name}.exe")] for name in ("python", "fzn-mddcp", "fznmdd")
    )
    site = venv / "Lib/site-packages"
    machine = Machine(WINDOWS, python, solver, manager, site, [WINDOWS.wheel_platform], settings)
    if not site.exists():
        command = ["wine", str(WINDOWS.python_home / "python.exe"), "-m", "venv", "--without-pip"]
        run(*command, machine.spell(venv), env=settings, input="", capture_output=True)
    return machine


def start_qemu() -> Machine:
    require_program("qemu-aarch64")
    venv = ARM.folder / HOME / "venv"
    site = venv / f"lib/python{VERSION}/site-packages"
    site.mkdir(parents=True, exist_ok=True)
    (venv / "bin").mkdir(exist_ok=True)
    (venv / "pyvenv.cfg").write_text(f"home = {ARM.python_home / 'bin'}\n", encoding="utf-8")
    # Python takes this script for itself, so the processes that it starts are emulated too.
    # HiGHS needs zlib, which came with Python.
    command = ["qemu-aarch64", "-cpu", "cortex-a72", "-L", ARM_LIBRARIES]
    command += ["-E", f"LD_LIBRARY_PATH={ARM.python_home / 'lib'}"]
    real = shlex.quote(str(ARM.python_home / f"bin/python{VERSION}"))
    script = f'#!/bin/sh\nexec {shlex.join(command)} -0 "$0" {real} "$@"\n'
    (venv / "bin/python").write_text(script, encoding="utf-8")
    (venv / "bin/python").chmod(0o755)
    python, solver, manager = ([str(venv / "bin" / n)] for n in ("python", "fzn-mddcp", "fznmdd"))
    platforms = [f"manylinux_2_{minor}_aarch64" for minor in range(17, 35)]
    platforms.append("manylinux2014_aarch64")
    return Machine(ARM, python, solver, manager, site, platforms, environment(FZNMDD_SLOWNESS="20"))


def install_requirements(machine: Machine) -> None:
    """Our own pip fetches them, so the emulated one needs no network."""
    project = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["project"]
    wanted = [*project["dependencies"], *project["optional-dependencies"]["minizinc"]]
    wanted += TEST_PACKAGES
    record = machine.home / "requirements.txt"
    if record.exists() and record.read_text(encoding="utf-8").splitlines() == wanted:
        return
    print(f"Installing what the tests need for {machine.target.name}", flush=True)
    shutil.rmtree(machine.site_packages)
    options = [f"--platform={platform}" for platform in machine.platforms]
    pip("install", "--target", machine.site_packages, "--only-binary=:all:", *options, *wanted)
    record.write_text("\n".join(wanted), encoding="utf-8")


def with_wheel(target: Target, wheel: Path) -> Machine:
    """The target's own pip installs the wheel, and so checks its tags and its requirements."""
    machine = start_wine() if target is WINDOWS else start_qemu()
    install_requirements(machine)
    for old in machine.site_packages.glob("fznmdd*"):
        shutil.rmtree(old)
    command = [*machine.python, "-m", "pip", "install", "--no-index", "--no-compile"]
    command += ["--disable-pip-version-check", machine.spell(wheel)]
    run(*command, env=machine.environment, cwd=machine.home, input="", capture_output=True)
    # Byte code is the same on every system, and emulation would be slow to make it.
    run(sys.executable, "-m", "compileall", "-q", machine.site_packages / "fznmdd")
    return machine
