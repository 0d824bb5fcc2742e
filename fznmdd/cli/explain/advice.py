"""What was not built, why not, and what a modeller can do about it."""

from collections.abc import Iterator

from fznmdd.analysis.sequences.arrays import FEWEST_LAYERS, SCOPES
from fznmdd.api.description import scope_of
from fznmdd.api.session import Session
from fznmdd.api.settings import Settings
from fznmdd.budgets import MOST_LABELS
from fznmdd.cli.explain.writer import Paragraph, Writer, more
from fznmdd.cli.terminal import counted
from fznmdd.model.terms import Constraint, Variable
from fznmdd.subsolvers.layers import PostedStore

# A shorter table is complete in itself, and nobody expects a store for it.
SHORTEST_MISSED_TABLE = 7
TRIAL_WIDTH = 16
MOST_REASONS = 2
PLAIN_SEARCH = "Search learns from failure all the same. If that is slow, try -f."


def missed_arrays(writer: Writer) -> dict[str, list[tuple[Variable, ...]]]:
    stored = {variable for found in writer.session.plan.stores for variable in found.variables}
    by_reason: dict[str, list[tuple[Variable, ...]]] = {}
    for variables, why in writer.session.plan.structure.stores.missed_arrays.items():
        if not stored.issuperset(variables):
            by_reason.setdefault(why, []).append(variables)
    return by_reason


def array_reasons(writer: Writer) -> Paragraph:
    lines = []
    for why, arrays in missed_arrays(writer).items():
        groups, omitted = writer.grouped(arrays, writer.names.shape)
        lines += [f"  - {writer.names.family(group)}: {why}" for group in groups]
        lines += [f"  - {more(omitted, 'array')}"] * bool(omitted)
    return lines


def left_out_paragraphs(writer: Writer) -> Iterator[Paragraph]:
    """Beside stores: what they do not hold, though it looks as if they might."""
    by_reason = sorted(missed_constraints(writer).items(), key=lambda pair: -len(pair[1]))
    shown = len(by_reason) if writer.shows_all else MOST_REASONS
    for why, missed in by_reason[:shown]:
        yield [f"Enforced, but left out of the stores: {why}", *writer.listing(missed)]
    if omitted := sum(len(missed) for _, missed in by_reason[shown:]):
        yield [more(omitted, "left-out constraint")]
    if lines := array_reasons(writer):
        yield ["Arrays without a store (mdd_store asks for one)", *lines]


def missed_constraints(writer: Writer) -> dict[str, list[Constraint]]:
    """By reason: what the planner turned down, and then what it never looked at closely."""
    loader, plan = writer.session.loader, writer.session.plan
    held = {number for found in plan.stores for number in found.contents.held}
    stored = {variable for found in plan.stores for variable in found.variables}
    relations = {relation.constraint for relation in loader.relations}
    by_reason: dict[str, list[Constraint]] = {}
    for number, constraint in enumerate(writer.model.constraints):
        why = plan.structure.stores.missed_constraints.get(number)
        if why is None and (constraint.name in SCOPES or constraint in relations):
            scope = [loader.base_of(each) for each in scope_of(constraint) if loader.is_open(each)]
            if len(scope) >= (
                SHORTEST_MISSED_TABLE if "table" in constraint.name else FEWEST_LAYERS
            ):
                why = why_passed_over(constraint, not stored.isdisjoint(scope))
        if why is not None and number not in held:
            by_reason.setdefault(why, []).append(constraint)
    return by_reason


def why_passed_over(constraint: Constraint, meets_a_store: bool) -> str:
    if constraint.name.endswith("_reif"):
        return "a store holds no reified diagram"
    if meets_a_store:
        return "it has variables of a store, but does not run along that store's array"
    return "it runs along an array that has no store"


def no_store_paragraph(writer: Writer) -> Paragraph:
    """The reason, and a next step. One that promises a store has been tried."""
    width = writer.session.settings.mdd_width
    if width == 1:
        return ["No store: --mdd-width 1 allows none", "  Next: leave that flag out"]
    is_open = writer.inspection.open_variables()
    if len(is_open) < FEWEST_LAYERS:
        left = counted(len(is_open), "variable")
        return [f"No store: propagation leaves {left} to search", "  Next: just solve it"]
    reasons = array_reasons(writer)
    for why, missed in missed_constraints(writer).items():
        if missed[0].name.endswith("_reif"):
            reasons += [f"{line}: {why}" for line in writer.listing(missed)]
    trial = [] if width else trial_stores(writer)
    if trial:
        scopes = [[writer.model.variables[v.index] for v in each.variables] for each in trial]
        groups, _ = writer.grouped(scopes, writer.names.shape)
        held = {number for each in trial for number in each.contents.held}
        share = f"{len(held):,} of the {counted(len(writer.model.constraints), 'constraint')}"
        return [
            "No store: none looks likely to repay its time",
            *reasons,
            f"  Next: --mdd-width {TRIAL_WIDTH} builds {counted(len(trial), 'store')} anyway, with "
            f"{share}, over {writer.names.family(groups[0])}{' and others' * (len(groups) > 1)}. "
            "Compare the times with and without it.",
        ]
    why, step = obstacle(writer)
    return [f"No store: {why}", *reasons, f"  Next: {step}. {PLAIN_SEARCH}"]


def trial_stores(writer: Writer) -> list[PostedStore]:
    model = writer.inspection.flattened.read_again()
    return Session(model, Settings(mdd_width=TRIAL_WIDTH)).plan.stores


def obstacle(writer: Writer) -> tuple[str, str]:
    """Why even a given width gets no store, and what would remove that."""
    loader, engine = writer.session.loader, writer.session.engine
    arrays = [
        [each for each in array.cells.values() if loader.is_open(each)]
        for array in writer.inspection.flattened.arrays
    ]
    arrays = [each for each in arrays if len(each) >= FEWEST_LAYERS]
    if not arrays:
        return (
            f"a store runs along an array, and none has {FEWEST_LAYERS} variables left to decide",
            "if the decisions form a sequence, declare them as one array, in their order",
        )
    sizes = [sorted(engine.size(view) for view in loader.views(each)) for each in arrays]
    longest = writer.names.scope(max(arrays, key=lambda each: len(each)))
    if all(each[FEWEST_LAYERS - 1] > MOST_LABELS for each in sizes):
        return (
            f"the variables of {longest} have more than {MOST_LABELS:,} values",
            "if they form a sequence, narrow their domains, or count in larger units",
        )
    return (
        f"no window, count, sum or automaton that a store can hold runs along {longest}",
        "if the rules are about a sequence, keep it in one array with a variable for each step, "
        "and name that in mdd_store",
    )
