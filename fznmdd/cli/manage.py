"""The `fznmdd` command, which is for people. MiniZinc calls `fzn-mddcp` instead."""

import argparse
import sys
from collections.abc import Callable

from fznmdd import __version__
from fznmdd.cli import doctor, registration
from fznmdd.errors import SolverError

Command = Callable[[argparse.Namespace], int]


def run_register(arguments: argparse.Namespace) -> int:
    print(f"Wrote {registration.register()}\nNow run: minizinc --solver mddcp model.mzn")
    return 0


def run_unregister(arguments: argparse.Namespace) -> int:
    path = registration.unregister()
    print(f"Removed {path}" if path else "The solver was not registered.")
    return 0


def run_doctor(arguments: argparse.Namespace) -> int:
    return 0 if doctor.examine() else 1


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="fznmdd",
        description="Look after the MiniZinc solver mddcp.",
        epilog="To solve a model, run: minizinc --solver mddcp model.mzn",
    )
    parser.add_argument("--version", action="version", version=f"fznmdd {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def add(name: str, run: Command, summary: str) -> argparse.ArgumentParser:
        """Add a command. Its arguments go on the parser that this returns."""
        command = commands.add_parser(name, help=summary, description=summary)
        command.set_defaults(run=run)
        return command

    add("register", run_register, "make MiniZinc and its IDE find the solver")
    add("unregister", run_unregister, "undo register")
    add("doctor", run_doctor, "check the installation, and say how to mend it")
    return parser


def main(words: list[str] | None = None) -> int:
    """Run one command and return its exit code. A command reports a fault as a SolverError."""
    arguments = make_parser().parse_args(words)
    try:
        return arguments.run(arguments)
    except SolverError as error:
        print(f"fznmdd: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main())
