"""What diagram constraints share, so that equal tables and automata are each compiled once."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.diagram.graph import Graph
    from fznmdd.posting.languages import Language
    from fznmdd.posting.prepared import Prepared

    # The function that makes a language, and then its arguments.
    Recipe = tuple[object, ...]


class DiagramCache:
    def __init__(self) -> None:
        self.reduce = "auto"  # as `--mdd-reduce` has it
        self.languages: dict[Recipe, Language] = {}
        # The same, with each array's identity in place of its contents.
        self.named_languages: dict[Recipe, Language] = {}
        self.prepared: dict[Graph, Prepared] = {}
        self.without_costs: dict[Graph, Graph] = {}
        self.with_verdict: dict[Graph, Graph] = {}
