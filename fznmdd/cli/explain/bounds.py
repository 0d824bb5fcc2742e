"""What is known before search: a bound on the objective, or that there is no solution."""

from collections.abc import Iterator

from fznmdd.cli.explain.writer import Paragraph, Writer
from fznmdd.model.terms import Variable

# About half a second.
ORDER_WORK = 50_000_000


def inconsistent_paragraph(writer: Writer) -> Paragraph:
    if doubt := writer.session.doubt(None):
        return ["Reasoning at the root leaves nothing to search", f"  Next: {doubt}"]
    return [
        "Reasoning at the root shows that there is no solution",
        "  Next: fznmdd why, on the same model and data, finds the constraints that clash",
    ]


def raise_bound(writer: Writer) -> str:
    """Give the root's own searches their first turns. Returns what the bound then comes from."""
    session, engine = writer.session, writer.session.engine
    source, bound = "propagation", session.objective_bound()
    if (orders := session.plan.orders) is not None:
        last_work = engine.work() + ORDER_WORK
        while not orders.is_finished and engine.work() < last_work and engine.propagate():
            orders.run()
        if session.objective_bound() != bound:
            source = "the first beam searches"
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
