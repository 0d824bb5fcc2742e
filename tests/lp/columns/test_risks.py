"""What the compiler of programs may waste, against the work of search."""

from fuzz.running import Settings, opened

from fznmdd.analysis.blocks import decomposition
from fznmdd.budgets import FIRST_SKELETON_WORK, PROGRAM_HEAD_START, RISKED_SHARE
from fznmdd.subsolvers.programs import Programs


def test_a_failed_attempt_does_not_pay_for_the_next(monkeypatch):
    wasted, earned = 10**9, 10**8

    def decompose(*_):
        yield wasted, FIRST_SKELETON_WORK + int(RISKED_SHARE * earned)
        return decomposition.TOO_LARGE

    monkeypatch.setattr(decomposition, "decompose", decompose)
    with opened("var 0..9: x; solve minimize x;", Settings([]), 1) as session:
        programs = Programs(session.plan.loader, None, session.task, 0, "greedy")
        programs.run()
        session.engine.steps += earned // 2
        assert programs.estimated_work is None
        session.engine.steps += earned // 2
        assert programs.estimated_work is not None


def test_compiling_that_goes_on_and_on_gives_way_to_search(monkeypatch):
    def decompose(*_):
        while True:
            yield PROGRAM_HEAD_START, 0

    monkeypatch.setattr(decomposition, "decompose", decompose)
    with opened("var 0..9: x; solve minimize x;", Settings([]), 1) as session:
        programs, shares = Programs(session.plan.loader, None, session.task, 0, "greedy"), []
        for _ in range(10):
            programs.run()
            shares.append(programs.share)
    assert shares == sorted(shares, reverse=True) and shares[0] > 2 and shares[-1] < 0.2
