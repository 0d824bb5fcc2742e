"""The kinds of rule that a store can hold. Each reads, checks and builds its own rules."""

from __future__ import annotations

from importlib import import_module

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.sequences.outline import Outline

# Each is a module of this package and a subclass of `RuleKind` in it. The rules run in this order.
# The windows come last, because they ask whether the store has anything else.
KINDS = [
    ("distinct", "AllDifferentKind"),
    ("automata", "AutomatonKind"),
    ("sums", "SumKind"),
    ("distinct", "TimeKind"),
    ("sums", "ForbiddenKind"),
    ("counts", "DemandKind"),
    ("counts", "WindowKind"),
]


def read_kinds(outline: Outline) -> None:
    for module, name in KINDS:
        outline.kinds.append(getattr(import_module(f"{__name__}.{module}"), name)(outline))
        outline.kinds[-1].read()
