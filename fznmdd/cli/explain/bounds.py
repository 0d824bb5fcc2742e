"""What is known before search: a bound on the objective, or that there is no solution."""

from collections.abc import Iterator

from fznmdd.cli.explain.writer import Paragraph, Writer
from fznmdd.model.terms import Variable
from fznmdd.strengthening.links import Lagrangian

# About half a second, and about ten.
ORDER_WORK, PROGRAM_WORK = 50_000_000, 1_000_000_000


def inconsistent_paragraph(writer: Writer, cause: str = "Reasoning at the root fails") -> Paragraph:
    if doubt := writer.session.doubt(None):
        return [f"{cause}, which leaves nothing to search", f"  Next: {doubt}"]
    return [
        f"{cause}, so there is no solution",
        "  Next: fznmdd why, on the same model and data, finds the constraints that clash",
    ]


def raise_bound(writer: Writer) -> str:
    """Give the root's own searches their first turns. Returns what the bound then comes from."""
    session, engine = writer.session, writer.session.engine
    source, bound = "propagation", session.objective_bound()
    for heuristic in list(session.task.root_heuristics):
        if isinstance(heuristic, Lagrangian):
            heuristic.run()
            return "the Lagrangian bound"
    if (orders := session.plan.orders) is not None:
        last_work = engine.work() + ORDER_WORK
        while not orders.is_finished and engine.work() < last_work and engine.propagate():
            orders.run()
        if session.objective_bound() != bound:
            source = "the first beam searches"
    if (programs := session.plan.programs) is not None and session.objective_bound() == bound:
        last_work = engine.work() + (PROGRAM_WORK if orders is None else ORDER_WORK)
        is_priced = False
        while not (programs.is_finished or is_priced) and engine.work() < last_work:
            if not engine.propagate():
                break
            programs.run()
            is_priced = programs.columns is not None and programs.columns.ledger.has_duals
        if session.objective_bound() != bound:
            source = "the programs"
            if not (programs.is_finished or is_priced):
                source += " so far"
    return source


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
