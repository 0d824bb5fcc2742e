"""Build a wheel for another platform, or test it there. The Makefile runs this."""

import argparse
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

from scripts.cross.answers import compare
from scripts.cross.compiling import compile_all
from scripts.cross.machines import Machine, with_wheel
from scripts.cross.targets import MACOS, TARGETS, run
from scripts.cross.wheels import build_wheel

# What the tests read of the checkout. The package is not among it, so they can only use the wheel.
COPIED = ("benchmarks", "docs", "models", "mzn-lib", "scripts", "share", "tests")


def run_tests(machine: Machine, arguments: list[str]) -> bool:
    for name in COPIED:
        shutil.rmtree(machine.home / name, ignore_errors=True)
        shutil.copytree(name, machine.home / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(name, machine.home)
    command = [*machine.python, "-m", "pytest", "-q", *arguments]
    # Under Wine, Python can use a pipe as its output, but not every kind of file.
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(command, env=machine.environment, cwd=machine.home, **pipes) as process:
        assert process.stdout is not None
        while output := process.stdout.read1():
            sys.stdout.buffer.write(output)
            sys.stdout.flush()
    return process.returncode == 0


def models_in(folders: list[Path]) -> list[Path]:
    for folder in folders:
        if not any(folder.glob("*.[mf]zn")):
            sys.exit(f"{folder} has no .mzn or .fzn file")
    return [model for folder in folders for model in sorted(folder.glob("*.[mf]zn"))]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m scripts.cross", description=__doc__)
    parser.add_argument("action", choices=("link", "wheel", "test"))
    parser.add_argument("target", choices=TARGETS)
    parser.add_argument(
        "--tests", default="", help="pytest's arguments, as one word; none if empty"
    )
    parser.add_argument("--models", nargs="*", default=[], type=Path, metavar="FOLDER")
    arguments = parser.parse_args()
    target, models = TARGETS[arguments.target], models_in(arguments.models)
    if target is MACOS and arguments.action != "link":
        parser.error("for macOS there is only the link check")
    if arguments.action == "test" and not arguments.tests and not models:
        parser.error("there is nothing to test")

    binaries = compile_all(target)
    print(f"All {len(binaries)} modules link for {target.name}.", flush=True)
    if arguments.action == "link":
        return
    wheel = build_wheel(target, binaries)
    print(f"Wrote {wheel.relative_to(Path.cwd())}", flush=True)
    if arguments.action == "wheel":
        return
    machine = with_wheel(target, wheel)
    # The solver would quietly do without a library that cannot be loaded.
    for command in ([*machine.manager, "--version"], [*machine.python, "-c", "import highspy"]):
        run(*command, env=machine.environment, cwd=machine.home, input="", capture_output=True)
    passes = not arguments.tests or run_tests(machine, shlex.split(arguments.tests))
    agrees = not models or compare(machine, models)
    sys.exit(not (passes and agrees))


if __name__ == "__main__":
    main()
