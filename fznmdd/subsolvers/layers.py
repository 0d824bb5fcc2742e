"""A store that has been posted, as the subsolvers that work along its layers see it."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.sequences.found import StoredArray
    from fznmdd.analysis.sequences.outline import StoreRules
    from fznmdd.dp.store.store import Store
    from fznmdd.engine import ViewTuple


class PostedStore:
    """`values` and `literals` are by layer and label."""

    def __init__(
        self,
        array: StoredArray,
        store: Store,
        rules: StoreRules,
        views: list[ViewTuple],
        literals: list[list[int]],
    ) -> None:
        self.array = array
        self.variables = array.variables
        self.contents = array.contents
        self.outline = array.outline
        self.width = array.width
        self.is_requested = array.is_requested
        self.store = store
        self.rules = rules
        self.literals = literals
        self.views = views
        self.values = array.contents.tabulated.values
        self.has_beam = False
