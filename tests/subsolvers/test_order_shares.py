"""How much of the work the beams get, by how they fare against tree search."""

from types import SimpleNamespace

import pytest
from fuzz.running import Settings, opened

from fznmdd.subsolvers import orders
from fznmdd.subsolvers.orders import OVERTAKEN_SHARE, TRUSTED_SHARE, Orders

TURNS = 60


class Beams:
    """Each turn takes much work and finds no path, but may raise the bound."""

    def __init__(self, rise):
        self.rise = rise
        self.work = self.bound = self.widest = 0
        self.found, self.is_at_widest = None, False
        self.neighbourhoods = SimpleNamespace(random=SimpleNamespace(seed=lambda _: None))

    def turns(self):
        for _ in range(TURNS):
            self.work += orders.PATIENCE // 4
            self.bound += self.rise
            yield


@pytest.mark.parametrize(
    ("rise", "gaining_turns", "share"),
    [
        (0, TURNS, OVERTAKEN_SHARE),
        (0, 0, TRUSTED_SHARE),
        (0, TURNS // 3, TRUSTED_SHARE),
        (1, TURNS, TRUSTED_SHARE),
    ],
)
def test_beams_give_way_only_while_search_gains_and_they_do_not(rise, gaining_turns, share):
    with opened("var 0..1000: x; solve minimize x;", Settings([]), 1) as session:
        engine, objective = session.engine, session.task.objective
        heuristic = Orders(session.plan.loader, session.task, [], 0, [])
        reading = SimpleNamespace(begin=lambda: Beams(rise), incumbent=lambda: None, urgency=1.0)
        for turn, _ in enumerate(heuristic.follow(reading)):
            engine.steps += 1000
            if turn < gaining_turns:
                engine.restrict(objective, 0, engine.high(objective) - 1)
        assert heuristic.share == share
