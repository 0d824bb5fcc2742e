"""Second engines for the same model, which judge the first. Most are for `--check-reasons`."""

from __future__ import annotations

from functools import cache

from fznmdd.analysis.findings import Structure
from fznmdd.api.planner import Plan, post_sliding_sums
from fznmdd.api.verification import Verifier
from fznmdd.posting.annotations import read_task
from fznmdd.search.audit import Probe
from fznmdd.search.auditor import Auditor, Twin
from fznmdd.search.searcher import EXHAUSTED, SOLVED
from fznmdd.search.strategy import Strategy
from fznmdd.strengthening.diagrams import post_diagrams
from fznmdd.strengthening.door import DiagramSettings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from fznmdd.analysis.reading import Values
    from fznmdd.posting.loader import Loader

# Readings are tested on the solutions of so many searches from random hints. Each search has a
# limit on its failures, and all together have one on their work.
SAMPLES, SAMPLE_FAILURES, SAMPLING_WORK = 40, 2_000, 200_000_000


def free_strategy(loader: Loader, seed: int = 0) -> Strategy:
    return Strategy(loader.engine, read_task(loader), True, True, seed)


def make_twin(loader: Loader, settings: DiagramSettings, width: int) -> Twin:
    strategy, sides = free_strategy(loader), loader.engine.side_count()
    own = DiagramSettings(width, settings.refine, settings.explain)
    Plan(loader, strategy, own, Verifier(loader.model)).build()
    return Twin(loader.engine, loader.engine.side_count() if width == settings.width else sides)


def may_have_solution(loader: Loader, on_pause: Callable[[], None]) -> bool:
    strategy = free_strategy(loader)
    strategy.on_pause = on_pause
    Plan(loader, strategy, DiagramSettings(1, "auto", "greedy"), Verifier(loader.model)).build()
    return any(True for _ in strategy.solutions()) or loader.relaxation.has_guessed


def make_auditor(
    loader: Loader, strategy: Strategy, settings: DiagramSettings, new_loader: Callable[[], Loader]
) -> Auditor:
    twins = [make_twin(new_loader(), settings, 1)]
    if max(Probe(loader.engine).variables(), default=0) >= twins[0].shared:
        # Only the same plan defines the planner's own variables, so claims about those go there.
        twins.append(make_twin(new_loader(), settings, settings.width))

    def name(side: int) -> str:
        for variable in loader.model.variables:
            if loader.view(variable) == (side, 1, 0):
                return variable.name
        return f"#{side >> 1}"

    return Auditor(strategy, twins, name)


def varied_solutions(new_loader: Callable[[], Loader], seed: int) -> Callable[[], list[Values]]:
    """They are found when first asked for, by an engine that has read no structure from the model
    and has no bound on the objective."""

    @cache
    def sample() -> list[Values]:
        loader = new_loader()
        strategy = free_strategy(loader, seed)
        engine, branchers, random = loader.engine, strategy.branchers, strategy.experience.random
        if engine.propagate():
            post_diagrams(loader, Structure(), "greedy")
            post_sliding_sums(loader, [])
        views, decisions = loader.views(loader.model.variables), list(strategy.task.decisions)
        found: dict[tuple[int, ...], None] = {}
        for _ in range(SAMPLES):
            if not engine.propagate() or engine.work() > SAMPLING_WORK:
                break
            decisions.sort(key=lambda _: random(2**30))
            # If a variable has lost its random value, it takes one on a random side of that.
            hints = []
            for view in decisions:
                low, high = engine.low(view), engine.high(view)
                value = low + random(high - low + 1)
                hints += [
                    (view, value, value),
                    (view, low, value) if random(2) else (view, value, high),
                ]
            order = [branchers.hints(hints), branchers.active, *branchers.completion]
            outcome = strategy.search(order, SAMPLE_FAILURES // 20)
            if outcome not in (SOLVED, EXHAUSTED):
                strategy.searcher.restart()
                outcome = strategy.search(
                    [branchers.active, *branchers.completion], SAMPLE_FAILURES
                )
            if outcome == SOLVED:
                found[tuple(map(engine.low, views))] = None
            strategy.searcher.restart()
        return list(found)

    return sample
