"""What is searched as a whole order: a fleet, a tour, a permutation, or a cycle."""

from collections.abc import Iterator

from fznmdd.analysis.root import Root
from fznmdd.analysis.sequences.periods import find_periodic
from fznmdd.cli.explain.writer import Paragraph, Writer
from fznmdd.cli.terminal import counted
from fznmdd.subsolvers.rotations import Rotation


def order_paragraphs(writer: Writer) -> Iterator[Paragraph]:
    session = writer.session
    if fleet := list(fleet_paragraphs(writer)):
        yield from fleet
    elif session.plan.orders is not None and (lines := session.plan.orders.describe()):
        yield lines
    if any(isinstance(each.subsolver, Rotation) for each in session.strategy.scheduler.accounts):
        if (found := find_periodic(Root(session.loader))) is not None:
            yield [
                f"Cycle over {writer.names.scope(found.terms)}, with a period of {found.period}",
                f"  Rules: {counted(len(found.counts), 'count')} of values by their place in the "
                "period, and those between near neighbours",
                "  Searched: by a flow round one period, whose walk is suggested to search",
            ]


def fleet_paragraphs(writer: Writer) -> Iterator[Paragraph]:
    """The constraints that were left out are listed by the model's lines."""
    fleets = writer.session.plan.fleets
    if fleets is None or not (lines := fleets.describe()) or fleets.reading is None:
        return
    from fznmdd.analysis.routes.description import other_gaps

    left_out = fleets.reading.left_out
    if left_out.constraints:
        lines[-1:] = [f"  Left out: {', '.join(gaps)}" for gaps in [other_gaps(left_out)] if gaps]
    yield lines
    yield from writer.left_out("the fleet", left_out.constraints)


def unread_paragraphs(writer: Writer) -> Iterator[Paragraph]:
    """For a model that has a permutation, but no search over it."""
    orders = writer.session.plan.orders
    for permutation in orders.permutations[:1] if orders is not None else []:
        axis = permutation.forward or permutation.backward
        assert axis is not None
        yield [
            f"No tour or order: {writer.names.scope(axis.terms)} is a permutation, but no cost or "
            "rule was found that grows along it",
            "  Next: if the model has one, state it for each step, from the step before",
        ]
