"""A store that has been posted, as the subsolvers that work along its layers see it."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.sequences.found import StoredArray
    from fznmdd.dp.store.rule import Rule
    from fznmdd.dp.store.store import Store


class StoreRules:
    """`relaxed` are the rules of the relaxed diagram. `exact` are a beam's, if the outline is
    exact. The other two single out some of the first."""

    def __init__(self) -> None:
        self.relaxed: list[Rule] = []
        self.exact: list[Rule] = []
        self.objective: Rule | None = None
        self.automata: list[Rule] = []


class PostedStore:
    """`values` and `literals` are by layer and label."""

    def __init__(
        self, array: StoredArray, store: Store, rules: StoreRules, literals: list[list[int]]
    ) -> None:
        self.variables = array.variables
        self.contents = array.contents
        self.outline = array.outline
        self.width = array.width
        self.is_requested = array.is_requested
        self.store = store
        self.rules = rules
        self.literals = literals
        self.views = array.contents.closure.root.views(array.variables)
        self.values = array.contents.closure.values
        self.has_beam = False
