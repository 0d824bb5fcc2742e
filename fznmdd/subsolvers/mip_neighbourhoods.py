"""HiGHS's integer solver as a neighbourhood search, for models that are mostly linear.

It first rounds the relaxation's solution (Berthold's RENS). Then it frees the switches in which
that solution and the best one differ (RINS, of Danna, Rothberg and Le Pape), or those near to each
other in the rows. Each kind grows while HiGHS finishes its searches, and shrinks while it does not.
"""

from __future__ import annotations

import numpy as np

from fznmdd.lp.highs import HighsFailed
from fznmdd.lp.mip_neighbourhoods import TOLERANCE, NeighbourhoodSolver
from fznmdd.search import shares
from fznmdd.search.subsolver import ALL_WORKERS, Subsolver, Turn

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    from fznmdd.engine import ViewTuple
    from fznmdd.lp.highs import Floats
    from fznmdd.lp.relaxation.matrix import Integers
    from fznmdd.lp.relaxation.simplex import Simplex
    from fznmdd.search.state import SearchState
    from fznmdd.search.task import Hint

# The work of one search. It grows after so many in a row have found nothing, up to the most.
FIRST_WORK, MOST_WORK, VAIN_SEARCHES = 15_000_000, 300_000_000, 12
FIRST_SIZE, SMALLEST_SIZE, GROWTH = 60, 8, 1.25
# Once the gap is this small, tree search may well close it, and gets most of the work.
NEAR_GAP, NEAR_PROMISE, FAR_PROMISE = 0.004, 0.5, 6.0
VALUE_WORK = 60


class Kind:
    """A way to choose the free switches. With a `power`, see `NeighbourhoodSolver.distances`."""

    def __init__(self, power: float | None, seeds: int) -> None:
        self.power = power
        self.seeds = seeds
        self.size: float = FIRST_SIZE
        self.debt = 0.0


class MipNeighbourhoods(Subsolver):
    """`views` are those of the simplex's known columns, and `root_point` gives its optimum at the
    root, once that is known. Unless it `goes_on`, it only tries twice for a first solution."""

    name, role = "HiGHS in a neighbourhood", shares.MIP_NEIGHBOURHOODS
    workers, is_for_free_search = ALL_WORKERS, True

    def __init__(
        self,
        simplex: Simplex,
        views: list[ViewTuple],
        root_point: Callable[[], list[float]],
        state: SearchState,
        goes_on: bool = True,
    ) -> None:
        self.simplex = simplex
        self.views = views
        self.root_point = root_point
        self.state = state
        self.goes_on = goes_on
        self.kinds = [Kind(None, 0), Kind(0, 1), Kind(1, 3), Kind(2, 5)]
        self.most_work = FIRST_WORK
        self.paid = 0
        if state.best is None:
            self.role = shares.FIRST_MIP_NEIGHBOURHOOD

    def steps(self) -> Iterator[Turn | None]:
        if not self.views:
            return
        while not self.root_point():
            yield None
        self.relaxed = np.array(self.root_point())
        try:
            self.solver = NeighbourhoodSolver(
                self.simplex, self.relaxed, self.state.check_cancelled
            )
            self.solver.random = np.random.default_rng(self.state.worker)
            yield from self.find_first()
            self.role = shares.MIP_NEIGHBOURHOODS
            yield from self.improve() if self.goes_on else ()
        except HighsFailed:
            pass

    def root_bounds(self) -> Floats:
        state, solver = self.state, self.solver
        bounds = solver.bounds.copy()
        bounds[solver.known] = [(state.low(view), state.high(view)) for view in self.views]
        solver.work += 3 * VALUE_WORK * len(self.views)
        return bounds

    def search(self, bounds: Floats) -> tuple[Turn, bool]:
        """Also whether HiGHS finished."""
        state, solver = self.state, self.solver
        ceiling = np.inf if state.objective is None else state.high(state.objective) + 0.5
        result = solver.search(bounds, np.inf if state.best is None else ceiling, self.most_work)
        hints: list[Hint] = []
        if result.point is not None:
            values = map(int, result.point[solver.known].round().tolist())
            hints = [(view, value, value) for view, value in zip(self.views, values, strict=True)]
        work, self.paid = solver.work - self.paid, solver.work
        return Turn(work, hints=hints), result.is_complete

    def find_first(self) -> Iterator[Turn]:
        """Round the fractional switches. Until there is a solution, free more of the others."""
        solver, freed = self.solver, 0.0
        # With continuous columns, the rounding was tried before the cuts.
        is_untried = bool(solver.is_integer.all())
        while self.state.best is None or (is_untried and not freed):
            bounds = self.root_bounds()
            ends = np.column_stack(
                [np.floor(self.relaxed + TOLERANCE), np.ceil(self.relaxed - TOLERANCE)]
            )
            is_held = solver.is_switch & (solver.random.random(len(bounds)) >= freed)
            bounds[is_held] = ends.clip(bounds[:, :1], bounds[:, 1:])[is_held]
            turn, is_complete = self.search(bounds)
            yield turn
            if (is_complete and freed >= 1) or (freed and not self.goes_on):
                return
            freed = 2 * freed + 0.15
            if not is_complete and self.state.best is None:
                self.most_work = min(2 * self.most_work, MOST_WORK)

    def improve(self) -> Iterator[Turn | None]:
        state, solver, vain = self.state, self.solver, 0
        while state.objective is not None:
            if state.best is None:
                yield None
                continue
            kind, best = min(self.kinds, key=lambda each: each.debt), state.best
            bounds = self.root_bounds()
            values = np.array([state.best_value(view) for view in self.views], dtype=float)
            # The root may have excluded the best solution's value since.
            is_within = (bounds[solver.known, 0] <= values) & (values <= bounds[solver.known, 1])
            is_open = bounds[solver.known, 0] < bounds[solver.known, 1]
            places = np.flatnonzero(is_within & is_open & solver.is_switch[solver.known])
            held = places[self.order(kind, places, values)[int(kind.size) :]]
            bounds[solver.known[held]] = values[held, None]
            turn, is_complete = self.search(bounds)
            yield turn
            has_gained = bool(turn.hints) and state.best != best
            if is_complete and not len(held):
                # HiGHS has searched all that it sees. Only a better solution can change that.
                while state.best == best:
                    yield None
            kind.size *= GROWTH ** ((1 if not has_gained else 0.3) if is_complete else -1)
            kind.size = min(max(kind.size, SMALLEST_SIZE), max(len(places), SMALLEST_SIZE))
            kind.debt += turn.work * (0.3 if has_gained else 1)
            vain = 0 if has_gained else vain + 1
            if vain and vain % VAIN_SEARCHES == 0:
                self.most_work = min(2 * self.most_work, MOST_WORK)
            is_near = state.gap() < NEAR_GAP * abs(best)
            self.promise = (NEAR_PROMISE if is_near else FAR_PROMISE) / (1 + vain / VAIN_SEARCHES)

    def order(self, kind: Kind, places: Integers, values: Floats) -> Integers:
        """Of these known columns, in which to free them."""
        solver, columns = self.solver, self.solver.known[places]
        noise = solver.random.random(len(places))
        differs = np.abs(values[places] - self.relaxed[columns]) > TOLERANCE
        if not len(places):
            return places
        if kind.power is None:
            return np.lexsort(
                (solver.distances(solver.random.choice(columns, 1), 0.5)[columns], ~differs)
            )
        seeds = solver.random.choice(columns[differs] if differs.any() else columns, kind.seeds)
        return np.lexsort((noise, solver.distances(seeds, kind.power)[columns]))
