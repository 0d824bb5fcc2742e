"""What a session is doing, in a few words for `-v`, and words for a constraint."""

from __future__ import annotations

from fznmdd.api.readings import counted, describe_reading, is_schedule
from fznmdd.model.names import Names, arrays_in, variables_of
from fznmdd.model.terms import Variable
from fznmdd.search import shares

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.reading import Reading
    from fznmdd.api.planner import Plan
    from fznmdd.api.session import Session
    from fznmdd.model.terms import Constraint

# The subsolvers of a team share a name, so their roles tell them apart.
METHODS = {
    shares.FIRST_DESCENT: "descent over the programs",
    shares.DESCENT: "descent over the programs",
    shares.MINOR_DESCENT: "descent over the programs",
    shares.ROOT_MASTER: "column generation",
    shares.SURE_ROOT_MASTER: "column generation",
    shares.CORE_SEARCH: "search in the core",
    shares.BRANCH_AND_PRICE: "branch and price",
    shares.COLUMN_NEIGHBOURHOOD: "neighbourhoods of columns",
    shares.GROUP_MOVES: "moves between groups",
    shares.GROUP_NEIGHBOURHOODS: "neighbourhoods of groups",
    shares.GROUP_BEAMS: "beam searches over groups",
    shares.GROUP_COLUMNS: "column generation",
    shares.ROUTING: "ruin and recreate",
    shares.REPAIRING_ROUTES: "repairing routes",
    shares.SCHEDULING: "local search of the schedule",
}


def is_global(constraint: Constraint) -> bool:
    return constraint.name.startswith("mddcp_")


def kind_of(constraint: Constraint) -> str:
    """A modeller wrote the global constraints, but not the builtins that stand for the rest."""
    if not is_global(constraint):
        return "sum" if "_lin_" in constraint.name else "constraint"
    name = constraint.name.removeprefix("mddcp_")
    return name.replace("table_int", "table").replace("table_bool", "table")


def scope_of(constraint: Constraint) -> list[Variable]:
    """A global constraint runs along its first array that has any variables."""
    for terms in constraint.arguments if is_global(constraint) else []:
        if isinstance(terms, list):
            if variables := [term for term in terms if isinstance(term, Variable)]:
                return variables
    return variables_of(constraint)


def headline(session: Session) -> str:
    model, continuous = session.model, session.continuous
    sizes = [
        counted(len(model.variables), "variable"),
        counted(len(model.constraints), "constraint"),
    ]
    if continuous is not None:
        sizes.insert(1, counted(len(continuous.variables), "continuous variable"))
    aim = {"satisfy": "Satisfying", "minimize": "Minimising", "maximize": "Maximising"}[model.goal]
    return f"{aim}, with {', '.join(sizes[:-1])} and {sizes[-1]}"


class Observer:
    """It only reads the session, so a run is the same with `-v` as without. The name of each
    method is followed by the `suffix`."""

    def __init__(self, session: Session, suffix: str = "") -> None:
        self.session = session
        self.suffix = suffix
        self.names: Names | None = None
        self.described: list[Reading] = []
        self.lines: list[str] = []
        self.has_begun = False
        self.bound = session.strategy.scheduler.bound()
        self.bound_mover = self.last_method = "propagation"

    def recognised(self) -> list[str]:
        """All so far, in the order of its arrival. An indented line goes with the one before."""
        session, plan = self.session, self.session.plan
        readings: list[Reading] = [*session.verifier.readings]
        # A schedule makes a claim only if it gives a bound.
        if plan.root is not None and is_schedule(schedule := plan.root.schedule):
            readings.append(schedule)
        new = [each for each in readings if each not in self.described]
        if new or not self.has_begun:
            loader, self.has_begun = session.loader, True
            self.names = self.names or Names(loader.model, arrays_in(loader.model), loader.is_open)
            self.described += new
            lines = describe_diagrams(plan, self.names)
            lines += [line for each in new for line in describe_reading(each, self.names)]
            self.lines = list(dict.fromkeys(self.lines + lines))
        return self.lines

    def method(self) -> str:
        """The one whose turn it is, and so the source of a solution that has just been found."""
        if (current := self.session.strategy.scheduler.current) is None:
            return "search" + self.suffix
        subsolver = current[0].subsolver
        return METHODS.get(subsolver.role, subsolver.name) + self.suffix

    def bound_source(self) -> str:
        """Call this at each pause of search. It is empty if another worker may have sent it."""
        scheduler = self.session.strategy.scheduler
        if (bound := scheduler.bound()) != self.bound:
            if scheduler.current is not None and bound > scheduler.before[3]:
                self.bound_mover = self.method()
            else:
                # The bound rose after the last pause of the turn before, or between the two.
                self.bound_mover = "" if self.suffix else self.last_method
            self.bound = bound
        self.last_method = self.method()
        return self.bound_mover


def describe_diagrams(plan: Plan, names: Names) -> list[str]:
    loader, structure, stores = plan.loader, plan.structure, plan.stores
    lines = []
    for carried in structure.carried:
        scope = [term for term in carried.relation.terms if isinstance(term, Variable)]
        lines.append(f"The sum over {names.scope(scope)} is carried by its diagram's arcs")
    for cluster in structure.clusters:
        lines.append(
            f"{len(cluster.constraints)} constraints on {len(cluster.scope)} variables became one "
            f"diagram of {cluster.graph.node_count} nodes and {cluster.graph.arc_count} arcs"
        )
    for found in stores:
        pacing = found.store.pacing
        width = f"width {pacing.width}" + (f" to {pacing.widest}" if pacing.widest else "")
        lines.append(
            f"Store over {names.scope(found.variables)} "
            f"({len(found.variables)} layers, {width}): {', '.join(found.outline.names)}"
        )
    if not stores:
        return lines
    # A near miss often comes once for each window, so name the first and count the rest.
    held = {number for found in stores for number in found.contents.held}
    by_reason: dict[str, list[tuple[str, list[Variable]]]] = {}
    for number, why in structure.stores.missed_constraints.items():
        if number not in held:
            constraint = loader.model.constraints[number]
            by_reason.setdefault(why, []).append(
                (f"{kind_of(constraint)} over ", scope_of(constraint))
            )
    for variables, why in structure.stores.missed_arrays.items():
        by_reason.setdefault(why, []).append(("", list(variables)))
    for why, missed in by_reason.items():
        others = f" and {len(missed) - 1} more" if len(missed) > 1 else ""
        kind, scope = missed[0]
        lines.append(f"  Left out {kind}{names.scope(scope)}{others}: {why}")
    return lines
