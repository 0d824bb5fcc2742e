"""The `fznmdd` command, which is for people. MiniZinc calls `fzn-mddcp` instead."""

import argparse
import errno
import os
import re
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING

from fznmdd.cli import doctor, registration
from fznmdd.cli.launch import use_utf8
from fznmdd.cli.options import FLAGS
from fznmdd.cli.terminal import printable
from fznmdd.errors import InputError, SolverError
from fznmdd.runtime.libraries import guard_libraries
from fznmdd.version import __version__

if TYPE_CHECKING:
    from fznmdd.cli.inspection import Inspection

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


def not_built(error: ImportError) -> SolverError:
    return SolverError(f"the solver is not fully built ({error}); run `fznmdd doctor`")


def flag_value(name: str, word: str) -> int:
    """Read a number as the solver's flag of that name does. No limit is 0."""
    value = next(flag for flag in FLAGS if flag.name == name).parse(word) or 0
    assert isinstance(value, int)
    return value


def inspect(arguments: argparse.Namespace) -> "Inspection":
    # `doctor` must work where the compiled modules do not, so they are imported late.
    try:
        from fznmdd.cli.flattening import flatten
        from fznmdd.cli.inspection import Inspection
    except ImportError as error:
        raise not_built(error) from None
    width = flag_value("--mdd-width", arguments.mdd_width)
    return Inspection(flatten(arguments.files, arguments.definitions), width)


def run_explain(arguments: argparse.Namespace) -> int:
    try:
        from fznmdd.cli.explain.command import explain_files
    except ImportError as error:
        raise not_built(error) from None
    width = flag_value("--mdd-width", arguments.mdd_width)
    files, definitions = arguments.files, arguments.definitions
    lines = explain_files(files, definitions, width, arguments.all, arguments.bound)
    print("\n".join(lines), flush=True)
    return 0


def run_draw(arguments: argparse.Namespace) -> int:
    inspection = inspect(arguments)
    from fznmdd.cli.drawing import choose_sketch, write

    sketch = choose_sketch(inspection, arguments.store, arguments.diagram)
    write(sketch, arguments.output, arguments.layers)
    print(printable(f"Wrote {arguments.output} ({sketch.title})"))
    return 0


def run_why(arguments: argparse.Namespace) -> int:
    try:
        from fznmdd.cli.why.command import run
    except ImportError as error:
        raise not_built(error) from None
    if arguments.time_limit.lstrip().startswith("-"):
        raise InputError(f"-t needs an integer from 0, not {arguments.time_limit}")
    limit = flag_value("-t", arguments.time_limit)
    return run(arguments.files, arguments.definitions, arguments.relax, limit, arguments.json)


def ordinal(word: str) -> int:
    if not re.fullmatch("[1-9][0-9]{0,17}", word):
        raise argparse.ArgumentTypeError(f"needs a number from 1, not {word!r}")
    return int(word)


def layer_range(word: str) -> range:
    first, dots, last = word.partition("..")
    if not dots or ordinal(first) > ordinal(last):
        raise argparse.ArgumentTypeError(f"needs a range such as 1..7, not {word!r}")
    return range(int(first) - 1, int(last))


def picture_path(word: str) -> str:
    if os.path.splitext(word)[1].lower() not in (".svg", ".png", ".dot"):
        raise argparse.ArgumentTypeError(f"{word} must end in .svg, .png or .dot")
    return word


def add_model_arguments(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("files", nargs="+", metavar="FILE", help="a .mzn model and its data, or a FlatZinc file")
    add("-D", dest="definitions", action="append", default=[], metavar="DATA", help="as 'n = 7;'")
    add("--mdd-width", default="0", metavar="N", help="plan as the solver does with this width")


def add_why_arguments(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("files", nargs="+", metavar="FILE", help="a .mzn model and its data")
    add("-D", dest="definitions", action="append", default=[], metavar="DATA", help="as 'n = 7;'")
    add("--relax", action="store_true", help="find the fewest constraints to drop, and a solution")
    add("-t", dest="time_limit", default="0", metavar="N", help="stop after N milliseconds")
    add("--json", action="store_true", help="print the answer for a program to read")


def add_picture_arguments(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("-o", dest="output", required=True, type=picture_path, help="a .svg, .png or .dot file")
    add("--layers", type=layer_range, metavar="A..B", help="show these layers, counted from 1")
    add = command.add_mutually_exclusive_group().add_argument
    add("--store", type=ordinal, metavar="N", help="draw this store, as explain numbers them")
    add("--diagram", type=ordinal, metavar="N", help="draw this exact diagram")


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
    explain = add("explain", run_explain, "say which diagrams a model gets, and why")
    add_model_arguments(explain)
    explain.add_argument("--all", action="store_true", help="list even alike ones, each by itself")
    explain.add_argument(
        "--bound", action="store_true", help="take the time to find the root bound"
    )
    add_why_arguments(add("why", run_why, "say which constraints of a model cannot all hold"))
    draw = add("draw", run_draw, "draw a store or an exact diagram, as it is before any decision")
    add_model_arguments(draw)
    add_picture_arguments(draw)
    return parser


def main(words: list[str] | None = None) -> int:
    """Run one command and return its exit code. A command reports a fault as a SolverError."""
    use_utf8()
    guard_libraries()
    parser = make_parser()
    arguments, others = parser.parse_known_args(words)
    # As with MiniZinc, a data file may follow an option.
    if others and (not hasattr(arguments, "files") or any(word[:1] == "-" for word in others)):
        parser.error(f"unrecognized arguments: {' '.join(others)}")
    getattr(arguments, "files", []).extend(others)
    try:
        return arguments.run(arguments)
    except SolverError as error:
        print(*map(printable, f"fznmdd: {error}".split("\n")), sep="\n", file=sys.stderr)
        return 1
    except MemoryError:
        print("fznmdd: out of memory", file=sys.stderr)
        return 1
    except OSError as error:
        # Windows calls a pipe without a reader an invalid argument.
        is_invalid = sys.platform == "win32" and error.errno == errno.EINVAL and not error.filename
        if not isinstance(error, BrokenPipeError) and not is_invalid:
            raise
        # The reader has left, and Python must not try to flush to it again on the way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main())
