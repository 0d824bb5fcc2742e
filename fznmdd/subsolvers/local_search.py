"""Local search on a model's decisions, as a subsolver. It only ever returns hints."""

from __future__ import annotations

from fznmdd.budgets import LOCAL_BYTES_PER_TERM, MOST_LOCAL_TERMS
from fznmdd.search import shares
from fznmdd.search.subsolver import ONCE_USEFUL, Subsolver, Turn

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator

    from fznmdd.analysis.decisions.decisions import Decisions
    from fznmdd.analysis.root import Root
    from fznmdd.local.search import Search
    from fznmdd.search.state import SearchState

TICKS_PER_WORK, LAYOUT_WORK, VALUE_WORK = 10, 250, 50
# Between two hints, it searches for this many times the work that the engine took over the first.
HINT_SPACING = 5
LEAST_TERMS_PER_CONSTRAINT = 3
NOTHING = (2**63, 0)  # worse than any count of broken rows and cost


def prepare(
    root: Root, most_size: int, seed: int
) -> Generator[Turn, None, tuple[Decisions, Search]]:
    from fznmdd.analysis.decisions.reader import Reader
    from fznmdd.local.search import Search

    reader = Reader(root, most_size)
    for work in reader.steps():
        yield Turn(work, has_gained=True)
    decisions = reader.decisions
    shapes = [(nodes, shape.moves) for shape, nodes in decisions.shapes]
    search = Search(decisions.graph, shapes, seed)
    yield Turn(LAYOUT_WORK * decisions.graph.size, has_gained=True)
    return decisions, search


class LocalSearch(Subsolver):
    name, role = "local search", shares.LOCAL_SEARCH
    workers, is_for_free_search = ONCE_USEFUL, True

    def __init__(self, root: Root, state: SearchState) -> None:
        self.root = root
        self.state = state

    def steps(self) -> Iterator[Turn | None]:
        from fznmdd.subsolvers.schedules import shorten_schedule

        state, constraints = self.state, len(self.root.model.constraints)
        yield from shorten_schedule(self, self.root, state)
        start = shares.LOCAL_READING + shares.LOCAL_READING_PER_CONSTRAINT * constraints
        while state.work() < start:
            yield None
        from fznmdd.local.graph import TooLargeError

        self.promise = self.promise_after(0, False)
        most_size = min(MOST_LOCAL_TERMS, state.memory.available // LOCAL_BYTES_PER_TERM)
        size = 0
        try:
            if constraints <= most_size // LEAST_TERMS_PER_CONSTRAINT:
                decisions, search = yield from prepare(self.root, most_size, state.worker)
                size = LOCAL_BYTES_PER_TERM * decisions.graph.size
                size *= state.memory.reserve(size)
                if size and decisions.graph.inputs:
                    yield from self.search(decisions, search)
        except (TooLargeError, OverflowError):
            pass
        state.memory.release(size)

    def search(self, decisions: Decisions, search: Search) -> Iterator[Turn]:
        """A state is offered if it has fewer broken rows than the last one, since the engine may
        well mend the last few, or if it is a better solution."""
        state, objective = self.state, self.state.objective
        search.adopt(decisions.values(state.best_value))
        known, offered, is_leading = state.best, NOTHING, False
        wait = spent = 0
        for ticks in search.steps():
            work, annealer = ticks // TICKS_PER_WORK, search.annealer
            broken, cost = found = (annealer.fewest_broken, annealer.best_cost)
            wait = 0 if broken == 0 < offered[0] else wait - work
            if found < offered and wait <= 0 and (known is None or found < (0, known)):
                offered, hints = found, decisions.hints(annealer.best_values())
                if objective is not None and not broken:
                    hints.append((objective, state.low(objective), cost))
                before = state.work()
                yield Turn(work + VALUE_WORK * len(hints), hints=hints, has_gained=broken > 0)
                wait = HINT_SPACING * (state.work() - before)
                is_leading = state.best != known
                is_refused = not broken and (state.best is None or state.best > cost)
                if is_refused and annealer is not search.whole:
                    yield Turn(search.restore_rows() // TICKS_PER_WORK)
                    known, offered, found = None, NOTHING, NOTHING
            else:
                yield Turn(work)
            if objective is None and not broken:
                return
            if state.best is not None and state.best != known:
                known = state.best
                if (0, known) < found:
                    search.adopt(decisions.values(state.best_value))
                    # The engine often takes a last small step from a solution that it was given.
                    is_leading = is_leading and found == offered
            spent += work
            self.promise = self.promise_after(spent, is_leading)

    def promise_after(self, work: int, is_leading: bool) -> float:
        is_on_trial = work < shares.LOCAL_TRIAL_WORK
        age = min(1.0, self.state.work() / shares.LOCAL_MATURE_WORK)
        lead = shares.LOCAL_LEAD * age * is_leading
        promise = max(shares.LOCAL_USUAL, shares.LOCAL_TRIAL * is_on_trial, lead)
        reach = shares.LOCAL_REACH / max(shares.LOCAL_REACH, self.state.refuted_fraction)
        return promise * min(max(shares.LOCAL_YOUNG, age), reach**2)
