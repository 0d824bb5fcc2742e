"""The entry to the reader of groups. It imports the rest only for a model that may have them."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.analysis.groups.found import FoundGrouping
    from fznmdd.analysis.root import Root

# A model with any other global constraint is a schedule, a tour or a sequence, and not a grouping.
FAMILIAR_GLOBALS = (
    "mddcp_all_different",
    "mddcp_among",
    "mddcp_bin_packing_load",
    "mddcp_global_cardinality",
    "mddcp_lex_",
    "mddcp_nvalue",
    "mddcp_table_",
)
NAME_WORK = 5


def groups_of(root: Root) -> GroupReader:
    """All who ask about one root share one reader."""
    if root.groups is None:
        root.groups = GroupReader(root)
    return root.groups


class GroupReader:
    """`found` is set when `steps` ends. Several callers may take turns at the steps."""

    def __init__(self, root: Root) -> None:
        self.root = root
        self.found: FoundGrouping | None = None
        self.pending = self.read()
        self.usual_work = float("inf")  # what a success would usually take from here on

    def expect(self, work: float) -> None:
        self.usual_work = work

    def overrun(self) -> int:
        """Its work beyond the usual, which will most likely come to nothing."""
        return int(max(0, -self.usual_work))

    def steps(self) -> Iterator[int]:
        """Yields the work of each. A caller that stops early leaves the rest to the others."""
        while (work := next(self.pending, None)) is not None:
            self.usual_work -= work
            yield work

    def finish(self) -> FoundGrouping | None:
        for _ in self.steps():
            pass
        return self.found

    def read(self) -> Iterator[int]:
        constraints = self.root.model.constraints
        names = {constraint.name for constraint in constraints}
        yield NAME_WORK * len(constraints)
        # Tasks that all take one step are items, and the steps are their groups.
        if "mddcp_cumulative" in names and all(
            set(each.arguments[1]) == {1} for each in constraints if each.name == "mddcp_cumulative"
        ):
            names.remove("mddcp_cumulative")
        if all([name.startswith(FAMILIAR_GLOBALS) for name in names if name.startswith("mddcp_")]):
            from fznmdd.analysis.groups.choice import read_cuts

            cuts = yield from read_cuts(self.root, expect=self.expect)
            self.found = cuts[0] if cuts else None
