"""What the compiler of programs may waste, against the work of search."""

from fuzz.running import Settings, opened

from fznmdd.budgets import FIRST_SKELETON_WORK, RISKED_SHARE
from fznmdd.plan.programs import Programs
from fznmdd.structure.blocks import decomposition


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
