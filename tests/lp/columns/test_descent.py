from fuzz.blocks import decomposed
from fuzz.linked_models import draw_linked

from fznmdd.lp.columns.descent import first_solution
from fznmdd.lp.columns.ledger import Ledger


class Defeated:
    """A block for which no beam finds a path."""

    def cheapest(self, *_):
        return 0, None


def first_of(ledger):
    steps = first_solution(ledger)
    try:
        while True:
            next(steps)
    except StopIteration as stop:
        return stop.value


def test_a_block_that_defeats_the_beams_keeps_the_incumbents_path():
    found = next(
        each
        for each in map(decomposed, map(draw_linked, range(20)))
        if getattr(each, "linked", None)
    )
    ledger = Ledger(found.linked, 10**6, -(10**6), 0)
    incumbent = first_of(ledger)
    ledger.subproblems[0] = Defeated()
    assert first_of(ledger) is None
    ledger.accept(incumbent)
    assert first_of(ledger)[0] is incumbent[0]
