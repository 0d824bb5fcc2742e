"""What is known before search: a bound on the objective, or that there is no solution."""

from collections.abc import Callable, Iterator

from fznmdd.cli.explain.writer import Paragraph, Writer
from fznmdd.model.terms import Variable
from fznmdd.search import shares
from fznmdd.search.subsolver import Subsolver
from fznmdd.subsolvers.groups import Groups
from fznmdd.subsolvers.linear_relaxation import LinearRelaxation

# About half a second, two seconds, and ten.
ORDER_WORK, GROUP_WORK, PROGRAM_WORK = 50_000_000, 200_000_000, 1_000_000_000
MOVES = (shares.GROUP_MOVES, shares.PARTIAL_GROUP_MOVES)


def inconsistent_paragraph(writer: Writer, cause: str = "Reasoning at the root fails") -> Paragraph:
    if doubt := writer.session.doubt(None):
        return [f"{cause}, which leaves nothing to search", f"  Next: {doubt}"]
    return [
        f"{cause}, so there is no solution",
        "  Next: fznmdd why, on the same model and data, finds the constraints that clash",
    ]


def run_groups(writer: Writer) -> None:
    """The methods take turns, because a bound on a peak needs a placement to aim below."""
    engine, scheduler = writer.session.engine, writer.session.strategy.scheduler
    last_work = engine.work() + GROUP_WORK
    while engine.work() < last_work:
        own = [each.subsolver for each in scheduler.accounts if each.subsolver.name == Groups.name]
        turns = {each: scheduler.take_turn(each) for each in own}
        if not any(turn for each, turn in turns.items() if each.role not in MOVES):
            break


def raise_bound(writer: Writer) -> str:
    """Give the root's own searches their first turns. Returns what the bound then comes from."""
    session, plan = writer.session, writer.session.plan
    scheduler, bound = session.strategy.scheduler, session.objective_bound()

    def run(subsolver: Subsolver | None, work: int, is_done: Callable[[], bool] = bool) -> None:
        last_work = session.engine.work() + work
        while subsolver is not None and session.engine.work() < last_work and not is_done():
            if scheduler.take_turn(subsolver) is None:
                break

    if session.continuous is not None:
        own = [each.subsolver for each in scheduler.accounts]
        run(next((each for each in own if isinstance(each, LinearRelaxation)), None), GROUP_WORK)
        return "the linear relaxation"
    run(plan.orders, ORDER_WORK)
    if session.objective_bound() != bound:
        return "the first beam searches"
    run_groups(writer)
    if session.objective_bound() != bound:
        return "the groups"
    work = ORDER_WORK if plan.orders and plan.orders.permutations else PROGRAM_WORK
    run(plan.programs, work)
    if plan.programs is not None and (columns := plan.programs.columns) is not None:
        run(columns.descent, work, columns.is_open)
        run(columns.master if columns.is_open() else None, work, lambda: columns.shared.has_duals)
        if session.objective_bound() != bound:
            is_done = columns.shared.has_duals or columns.master.is_finished
            return columns.master.name + " so far" * (not is_done)
    return "propagation"


def bound_paragraphs(writer: Writer) -> Iterator[Paragraph]:
    session, model = writer.session, writer.model
    # A bound within domains of the solver's own invention says nothing of what lies outside them.
    if not isinstance(model.objective, Variable) or session.presolved.invented:
        return
    source = raise_bound(writer)
    if not session.engine.propagate():
        yield inconsistent_paragraph(writer)
    elif (bound := session.objective_bound()) is not None:
        side, sign = ("at least", -1) if model.goal == "minimize" else ("at most", 1)
        value = bound if session.decimals is None else session.decimals.objective(bound, sign)
        yield [f"Root bound: the objective is {side} {value:,}, by {source}"]
