"""The flags of `fzn-mddcp`. The parser, the help and the solver configuration all read FLAGS.

This is written by hand because importing argparse takes longer than solving a small model.
"""

from __future__ import annotations

import sys

from fznmdd.api.settings import Settings
from fznmdd.errors import InputError
from fznmdd.version import __version__

WIDEST = 2**24
MOST_WORKERS = 1024


class Options(Settings):
    """A session's settings, and what else a run was asked to do. The values are the defaults."""

    def __init__(self) -> None:
        super().__init__()
        self.path = ""
        self.intermediate = False
        self.workers = 1
        self.cluster = ""  # the address of a Dask scheduler
        self.statistics = False
        self.time_limit: int | None = None  # milliseconds


class Flag:
    """A flag that takes no value. One with a single dash is among MiniZinc's standard flags."""

    placeholder = ""

    def __init__(self, name: str, attribute: str, description: str) -> None:
        self.name = name
        self.attribute = attribute
        self.description = description

    def parse(self, word: str) -> object:
        return True

    def spell(self, value: object) -> str:
        return "true" if value else "false"

    def minizinc_type(self) -> str:
        return "bool"


class IntegerFlag(Flag):
    placeholder = "N"

    def __init__(self, name: str, attribute: str, description: str, low: int, high: int) -> None:
        super().__init__(name, attribute, description)
        self.low = low
        self.high = high

    def parse(self, word: str) -> int | None:
        # `int` alone would also take signs, blanks, underscores and other scripts' digits.
        is_numeral = word.isascii() and word.isdigit() and len(word) <= 100
        if not is_numeral or not self.low <= int(word) <= self.high:
            message = f"{self.name} needs an integer from {self.low} to {self.high}, not {word!r}"
            raise InputError(message)
        return int(word)

    def spell(self, value: object) -> str:
        return str(value)

    def minizinc_type(self) -> str:
        return f"int:{self.low}:{self.high}"


class TimeFlag(IntegerFlag):
    """MiniZinc takes 0 for no limit, and sends a negative one when compiling used up the time."""

    def parse(self, word: str) -> int | None:
        if word.startswith("-") and word.isascii() and word[1:].isdigit():
            return 1
        return super().parse(word) or None


class DecimalFlag(Flag):
    placeholder = "X"

    def parse(self, word: str) -> float:
        # `float` alone would also take blanks, underscores, `nan` and other scripts' digits.
        try:
            value = float(word) if set(word) <= set("0123456789.eE+-") else -1.0
        except ValueError:
            value = -1.0
        if not 0 <= value < float("inf"):
            raise InputError(f"{self.name} needs a number from 0, such as 0.05, not {word!r}")
        return value

    def spell(self, value: object) -> str:
        return str(value)

    def minizinc_type(self) -> str:
        return "float"


class AddressFlag(Flag):
    """An empty one, which MiniZinc's IDE may send, is none."""

    placeholder = "ADDRESS"

    def parse(self, word: str) -> str:
        return word.strip()

    def spell(self, value: object) -> str:
        return str(value)

    def minizinc_type(self) -> str:
        return "string"


class ChoiceFlag(Flag):
    def __init__(self, name: str, attribute: str, description: str, **choices: object) -> None:
        super().__init__(name, attribute, description)
        self.choices = choices
        self.placeholder = "|".join(choices)

    def parse(self, word: str) -> object:
        if word not in self.choices:
            raise InputError(f"{self.name} needs one of {', '.join(self.choices)}, not {word!r}")
        return self.choices[word]

    def spell(self, value: object) -> str:
        return next(word for word, meaning in self.choices.items() if meaning == value)

    def minizinc_type(self) -> str:
        return "opt:" + ":".join(self.choices)


FLAGS = (
    Flag("-a", "all_solutions", "Print all solutions, or each improvement when optimising"),
    Flag("-i", "intermediate", "Print each improvement when optimising"),
    IntegerFlag("-n", "solution_limit", "Stop after N solutions; 0 means all", 0, 2**63 - 1),
    Flag("-f", "free_search", "Search freely: the model's own order is one of several"),
    IntegerFlag("-p", "workers", "Search with N processes; 0 means all cores", 0, MOST_WORKERS),
    IntegerFlag("-r", "seed", "Seed the random choices with N", 0, 2**64 - 1),
    Flag("-s", "statistics", "Print statistics"),
    TimeFlag("-t", "time_limit", "Stop after N milliseconds; 0 means never", 0, 2**40),
    Flag("-v", "verbose", "Log what is recognised, and each move of the best value or bound"),
    DecimalFlag(
        "--relGap",
        "relative_gap",
        "Stop, without a proof, once |best - bound| is at most X times |best|; 0.05 is 5%",
    ),
    DecimalFlag(
        "--absGap", "absolute_gap", "Stop, without a proof, once |best - bound| is at most X"
    ),
    IntegerFlag(
        "--mdd-width",
        "mdd_width",
        "Most nodes in a layer of a store; 1 means no stores, programs or tours, and 0 lets the"
        " solver choose",
        0,
        WIDEST,
    ),
    ChoiceFlag(
        "--mdd-refine",
        "mdd_refine",
        "Split a store's nodes only before search, throughout search, or where it pays",
        root="root",
        search="search",
        auto="auto",
    ),
    ChoiceFlag(
        "--mdd-reduce",
        "mdd_reduce",
        "Merge an exact diagram's equal nodes only before search, or in search too; auto is root",
        root="root",
        search="search",
        auto="auto",
    ),
    ChoiceFlag(
        "--mdd-explain",
        "mdd_explain",
        "Give an exact diagram's pruning a minimal reason, or one that is quicker to find",
        minimal="minimal",
        greedy="greedy",
    ),
    ChoiceFlag(
        "--learning",
        "learning",
        "Learn a clause from each failure; off also turns off beam searches, programs and tours",
        on=True,
        off=False,
    ),
    AddressFlag(
        "--cluster",
        "cluster",
        "Search on the Dask cluster whose scheduler has this address, with all its threads or with"
        " as many as -p says",
    ),
    Flag("--check-reasons", "check_reasons", "Verify each reason and learned clause (slow)"),
)


def parse_options(arguments: list[str]) -> Options:
    """Read the words after the program's name. `--help` and `--version` print and exit."""
    options = Options()
    flags = {flag.name: flag for flag in FLAGS}
    paths: list[str] = []
    given = set()
    words = iter(arguments)
    for word in words:
        if word in ("-h", "--help", "--version"):
            sys.stdout.write(f"fzn-mddcp {__version__}\n" if word == "--version" else help_text())
            raise SystemExit(0)
        if word == "--":
            paths.extend(words)
        elif word == "-" or not word.startswith("-"):
            paths.append(word)
        else:
            name, equals, attached = word.partition("=")
            if name not in flags:
                raise InputError(f"unknown flag {name}; fzn-mddcp --help lists the flags")
            flag = flags[name]
            given.add(name)
            if equals and not flag.placeholder:
                raise InputError(f"{name} takes no value")
            value = next(words, None) if flag.placeholder and not equals else attached
            if value is None:
                raise InputError(f"{name} needs a value: {name} {flag.placeholder}")
            setattr(options, flag.attribute, flag.parse(value))
    if not paths:
        raise InputError("no FlatZinc file was given; fzn-mddcp --help says how to give one")
    if len(paths) > 1:
        raise InputError(
            f"one FlatZinc file is needed, not {len(paths)}: {', '.join(paths)}\n"
            "For a model and its data, run: minizinc --solver mddcp model.mzn data.dzn"
        )
    options.path = paths[0]
    if options.cluster and (options.workers == 0 or "-p" not in given):
        options.workers = MOST_WORKERS
    if options.workers == 0:
        from fznmdd.runtime.system import usable_cores

        options.workers = min(usable_cores(), MOST_WORKERS)
    return options


def help_text() -> str:
    lines = [
        "usage: fzn-mddcp [flags] model.fzn",
        "",
        "Solve a FlatZinc file, text or JSON; - is standard input.",
        "For a MiniZinc model, run: minizinc --solver mddcp [flags] model.mzn data.dzn",
        "",
    ]
    defaults = Options()
    for flag in FLAGS:
        default = getattr(defaults, flag.attribute)
        has_default = flag.placeholder and default not in (None, "")
        suffix = f" (default {flag.spell(default)})" if has_default else ""
        lines += [f"  {flag.name} {flag.placeholder}".rstrip(), f"      {flag.description}{suffix}"]
    lines += ["  --version", "      Print the version", "  -h, --help", "      Print this help", ""]
    return "\n".join(lines)
