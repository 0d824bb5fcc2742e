"""Descent within the *core*: each block's paths whose reduced cost is small.

A solution's cost is the bound plus its columns' reduced costs and the links' slack. So a good
solution consists of columns that are nearly the cheapest under the master's duals, and those fit in
a small diagram. Descent there can afford thousands of sweeps, and so a far gentler augmented
Lagrangian, which starts at the duals and only slowly forces the links to hold.
"""

from __future__ import annotations

from math import inf

from fznmdd.budgets import CORE_ARCS, CORE_TABLE_EFFORT, MOST_CORE_ARCS
from fznmdd.dp.programs.block_program import BlockProgram
from fznmdd.dp.programs.narrowing import narrowed
from fznmdd.dp.programs.priced_program import PricedProgram
from fznmdd.dp.programs.pricing import IMPOSSIBLE, PathFinder
from fznmdd.lp.columns.core_sweeps import Core, CoreSweeps
from fznmdd.lp.columns.descent import polish, sweep
from fznmdd.lp.columns.pricer import SCALE, Prices
from fznmdd.lp.columns.shared_limits import Frame

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator

    from fznmdd.diagram.graph import Graph
    from fznmdd.dp.programs.block_program import Resource
    from fznmdd.lp.columns.master_problem import MasterProblem
    from fznmdd.lp.columns.program_pricer import ProgramPricer

WIDTH = 64
# A block's margin of reduced cost shrinks by this factor until its diagram fits.
MARGIN_STEP, MOST_ATTEMPTS = 1.6, 12
# A margin below this many typical costs would lose good solutions, so it may have more arcs.
NARROW, NARROW_ARCS = 0.8, 6
FAR = 9  # from a resource's limit, in its heaviest weights
WIDEST_MARGIN, WORK_PER_SLOT = 2**40, 100
# In units of a run's scale: the first stiffness, the last before freezing, the multipliers' step,
# and the noise on a slot's cost. Freezing takes the last part of a run, and ends at that stiffness.
FIRST_STIFFNESS, LAST_STIFFNESS, STEP, NOISE = 0.05, 1.0, 0.04, 0.005
FREEZING_PART, FROZEN_STIFFNESS = 0.1, 16.0
FEWEST_SWEEPS, MOST_SWEEPS, SWEEP_GROWTH = 200, 4000, 1.1
# The logarithm of a run's scale differs from that of the usual scale by about this much.
SCALE_SPREAD, REMEMBERED_RUNS = 0.7, 6
# After so many runs without a gain, the cores are made anew with room for more arcs.
RUNS_PER_CORE, CORE_GROWTH = 10, 2
MOST_FRAMES, PAUSE = 3, 500_000


class CoreSearch:
    """For a problem whose blocks are programs, once its duals are settled or the master's."""

    def __init__(self, problem: MasterProblem, pricers: list[ProgramPricer]) -> None:
        self.problem = problem
        self.state = state = problem.state
        self.pricers = pricers
        self.penalties = state.new_penalties()
        self.scratch = PricedProgram()
        self.stand_in: Frame | None = None  # while the tree has given no frame
        self.stand_in_key: object = None
        self.cores: dict[Frame, list[Core]] = {}  # empty where they are too large
        self.strict: set[ProgramPricer] = set()  # whose cores must have every resource
        self.arcs = CORE_ARCS  # for each layer of a block, before reduction
        self.layers = sum([len(each.block.program.sizes) for each in dict.fromkeys(pricers)])
        self.margin = 0.0  # that the last block's core had
        self.scale, self.sweeps = state.unit, float(FEWEST_SWEEPS)
        self.results: dict[Frame, list[float]] = {}

    def search(self) -> Iterator[bool | None]:
        """Yields False to pass. It ends at once if there are too many layers."""
        state, fruitless = self.state, 0
        while self.arcs * self.layers <= MOST_CORE_ARCS:
            if (frame := self.chosen_frame()) is None:
                yield False
                continue
            if frame not in self.cores:
                if len(self.cores) >= MOST_FRAMES:
                    del self.cores[next(iter(self.cores))]
                self.cores[frame] = yield from self.make_cores(frame)
            ceiling = state.ceiling
            yield from self.run(frame)
            fruitless = fruitless + 1 if state.ceiling == ceiling else 0
            if fruitless == RUNS_PER_CORE:
                fruitless = 0
                if CORE_GROWTH * self.arcs * self.layers <= MOST_CORE_ARCS:
                    self.arcs, self.cores = CORE_GROWTH * self.arcs, {}

    def chosen_frame(self) -> Frame | None:
        """One that may hold a better solution: a new one, or most often one with a low bound."""
        state = self.state
        frames = [frame for frame in state.frames if frame.bound <= state.ceiling]
        if not frames:
            return self.incumbents_frame()
        untried = [frame for frame in frames if frame not in self.results]
        drawn = untried or state.random.choices(frames, k=3)
        return min(drawn, key=lambda frame: frame.bound)

    def incumbents_frame(self) -> Frame | None:
        """With the shared duals, and any shared limits as the best solution has them."""
        state = self.state
        values = state.limits.values(state.incumbent) if state.incumbent else {}
        if values is None or len(values) < len(state.limits.private):
            return None
        if (key := (values, state.has_duals)) != self.stand_in_key:
            self.cores = {frame: own for frame, own in self.cores.items() if frame in state.frames}
            self.stand_in = Frame(state.limits, values, state.bound, state.duals)
            self.stand_in_key = key
        return self.stand_in

    def make_cores(self, frame: Frame) -> Generator[None, None, list[Core]]:
        state, made = self.state, dict["ProgramPricer", Core]()
        prices = Prices(self.problem.combination(frame.duals).multipliers)
        private = {link for own in state.limits.private.values() for link, _, _ in own}
        for block, pricer in enumerate(self.pricers):
            if pricer not in made:
                before = self.scratch.work()
                graph = self.unfolded(pricer, prices, frame, block)
                state.work += self.scratch.work() - before
                state.work += WORK_PER_SLOT * pricer.block.program.slots
                if graph is None or graph.is_empty:
                    return []
                made[pricer] = Core(graph, pricer.block, private)
                yield
        return [made[pricer] for pricer in self.pricers]

    def unfolded(
        self, pricer: ProgramPricer, prices: Prices, frame: Frame, block: int
    ) -> Graph | None:
        """With about the widest margin that fits. Each resource multiplies the nodes, so one that
        the cheapest path is far from breaking is left out, until some run has broken it."""
        room = frame.restrictions[block].room if block in frame.restrictions else {}
        program, banned = narrowed(pricer.block, room)
        costs = pricer.priced_costs(prices)
        for slot in banned:
            costs[slot] = IMPOSSIBLE
        finder = PathFinder(program, self.scratch, CORE_TABLE_EFFORT)
        if (path := finder.cheapest(costs, WIDTH)[1]) is None:
            return None
        labels = [slot - first for slot, first in zip(path, program.first_slot, strict=False)]
        near = [r for r in program.resources if pricer in self.strict or is_near(r, labels)]
        if len(near) < len(program.resources):
            program = BlockProgram(program.skeleton, program.sizes, near)
            finder = PathFinder(program, self.scratch, CORE_TABLE_EFFORT)
            finder.cheapest(costs, WIDTH)
        if not finder.watch_all():
            return None
        least, slots = sum([costs[slot] for slot in path]), list(range(program.slots))
        gap = min(WIDEST_MARGIN, max(1, self.state.ceiling + 1 - frame.bound))
        unit = self.state.unit
        margin = min(gap, max(2 * unit, MARGIN_STEP**2 * self.margin))
        for _ in range(MOST_ATTEMPTS):
            arcs = self.arcs * len(program.sizes) * (1 if margin > NARROW * unit else NARROW_ARCS)
            arcs = min(arcs, MOST_CORE_ARCS * len(program.sizes) // self.layers)
            if graph := finder.unfolded(costs, least + int(SCALE * margin), arcs, slots):
                self.margin = margin
                return graph
            margin /= MARGIN_STEP
        return None

    def run(self, frame: Frame) -> Iterator[None]:
        """The usual scale moves towards that of a run which did better than most before it."""
        state, results = self.state, self.results.setdefault(frame, [])
        scale = self.scale * state.random.lognormvariate(0, SCALE_SPREAD if results else 0)
        anneal = self.anneal if self.cores[frame] else self.anneal_without_cores
        cost = yield from anneal(frame, scale, int(self.sweeps))
        recent = sorted(results[-REMEMBERED_RUNS:])
        if recent and cost <= recent[(len(recent) - 1) // 2]:
            self.scale = (self.scale * scale) ** 0.5
        results.append(cost)
        self.sweeps = min(MOST_SWEEPS, SWEEP_GROWTH * self.sweeps)

    def anneal(self, frame: Frame, scale: float, count: int) -> Generator[None, None, float]:
        """Offers the best solution that it passes, and returns that solution's estimated cost."""
        state, penalties = self.state, self.penalties
        penalties.reset([frame.column], scale * FIRST_STIFFNESS, frame.duals)
        sweeps = CoreSweeps(self.cores[frame], penalties, state.random.getrandbits(60))
        noise, stiffness = min(int(SCALE * scale * NOISE) + 2, 2**31), scale * FIRST_STIFFNESS
        least, paths = inf, []
        for following in schedule(count):
            cost = sweeps.sweep(noise) / SCALE + penalties.total()[0]
            if cost < least:
                least, paths = cost, [sweeps.path(block) for block in range(len(self.pricers))]
                sweeps.work += 4 * sum(map(len, paths))
            penalties.adjust(min(1.0, scale * STEP / stiffness), scale * following)
            stiffness = scale * following
            sweeps.work += 200 + 2 * len(frame.duals)
            if sweeps.work > PAUSE:
                state.work, sweeps.work = state.work + sweeps.work, 0
                yield
        state.work += sweeps.work
        solution = [pricer.column(path) for pricer, path in zip(self.pricers, paths, strict=True)]
        broken = {
            each for each, own in zip(self.pricers, paths, strict=True) if not each.is_path(own)
        }
        if broken:
            self.strict |= broken
            del self.cores[frame]
            return inf
        cost, holds = state.estimate(solution)
        if holds:
            state.offer(solution, cost)
        if cost <= state.ceiling + 1:
            state.needs_verdict = True
            yield from polish(state, solution)
        return cost

    def anneal_without_cores(
        self, frame: Frame, scale: float, count: int
    ) -> Generator[None, None, float]:
        """The same run, with the blocks' own pricers. A sweep offers what it finds."""
        state, duals, least = self.state, frame.duals, inf
        solution = list(state.incumbent or [])
        for stiffness in schedule(count if solution else 0):
            state.penalties.reset(solution, scale * stiffness, duals)
            least = min(least, sweep(state, solution, frame)[1])
            duals = state.penalties.adjust_multipliers(min(1.0, STEP / stiffness))
            yield
        yield
        return least


def is_near(resource: Resource, labels: list[int]) -> bool:
    """Whether a path like this one might break it."""
    total = sum([row[labels[layer]] for layer, row in resource.weights.items()])
    heaviest = max([max(row) for row in resource.weights.values()], default=0)
    return any([low > 0 or total + FAR * heaviest > high for low, high in resource.limits.values()])


def schedule(count: int) -> Iterator[float]:
    """The stiffness of each sweep."""
    freezing = int(FREEZING_PART * count)
    for first, last, steps in (
        (FIRST_STIFFNESS, LAST_STIFFNESS, count - freezing),
        (LAST_STIFFNESS, FROZEN_STIFFNESS, freezing),
    ):
        for step in range(1, steps + 1):
            yield first * (last / first) ** (step / steps)
