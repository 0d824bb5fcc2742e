"""Folded sums, Lagrangian bounds and beam searches never cut off the optimum."""

import os

import pytest
from dp.store.mixes import RULES, Mix, answer, open_session
from dp.store.rosters import Roster

from fznmdd.dp.store import rule_search
from fznmdd.search import shares
from fznmdd.subsolvers import store_beams

SEEDS = int(os.environ.get("FZNMDD_MIXES", "160")) // 2


@pytest.mark.parametrize("base", [0, -3, 2**50, 2**61])
def test_linked_rows_have_the_optimum_of_brute_force(base, monkeypatch):
    monkeypatch.setattr(shares.EARLY_COMPILING, "head_start", 0)
    monkeypatch.setattr(shares, "FIRST_RISK", 10**9)
    folded = bounded = 0
    for seed in range(SEEDS):
        roster = Roster(seed + base, base)
        flags = roster.rng.choice([[], ["-f"], ["--mdd-explain", "minimal"], ["--mdd-width", "2"]])
        session = open_session(roster.text(), "--check-reasons", *flags)
        assert answer(session) == roster.expected(), seed
        folded += bool(session.plan.structure.carried)
        bounded += session.strategy.scheduler.bound_source == "the programs"
    assert folded > SEEDS // 4
    assert bounded > SEEDS // 16 or base > 2**36, "the programs seldom raised the bound"


def beams_of(mix, flags, monkeypatch):
    """Solve a mix, and say of each beam search whether it was exact."""
    runs, run_beam = [], store_beams.CostBeams.turn

    def watched(self, work):
        turn = run_beam(self, work)
        runs.append(self.search.is_exact)
        return turn

    with monkeypatch.context() as patch:
        patch.setattr(store_beams.CostBeams, "turn", watched)
        found = answer(open_session(mix.text(), *flags))
    expected = mix.expected()
    assert bool(found) == bool(expected) and set(found) <= set(expected), mix.kinds
    return runs


@pytest.mark.parametrize("first_width", [1, 2, rule_search.FIRST_BEAM_WIDTH])
def test_beams_of_any_width_keep_the_optimum(first_width, monkeypatch):
    monkeypatch.setattr(rule_search, "FIRST_BEAM_WIDTH", first_width)
    monkeypatch.setattr(store_beams, "BEAM_GROWTH", 2)
    # With a guide this coarse, it is the beam search's own states that must tell prefixes apart.
    monkeypatch.setattr(store_beams, "WIDEST_GUIDE", 1)
    runs = []
    for seed in range(2 * SEEDS):
        kinds = ["cost", RULES[seed % len(RULES)], ["knapsack", "time_windows"][seed % 2]]
        mix = Mix(1000 * first_width + seed, list(dict.fromkeys(kinds)))
        runs += beams_of(mix, ["--mdd-width", "0", *["-f"] * (seed % 3 == 0)], monkeypatch)
    assert runs.count(True) > SEEDS // 8
    assert first_width > 2 or runs.count(False) > SEEDS // 8
