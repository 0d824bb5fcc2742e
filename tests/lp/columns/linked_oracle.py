"""Small random linked programs, and all their solutions by brute force."""

from functools import cache
from itertools import product
from random import Random

from dp.programs.program_oracle import random_program, slots_of

from fznmdd.dp.programs.block_program import UNLIMITED, Block, MasterVariable
from fznmdd.lp.columns.program_pricer import program_pricers
from fznmdd.lp.columns.shared_state import SharedState


def finish(steps):
    """Run a generator to its end, and return its result."""
    try:
        while True:
            next(steps)
    except StopIteration as stop:
        return stop.value


def drive(state, steps, cost_of):
    """Take each candidate as the engine would. Returns the costs of those that were taken."""
    taken = []
    for _ in steps:
        if state.candidate is not None:
            (solution, cost), state.candidate = state.candidate, None
            assert cost_of(solution) == cost <= state.ceiling
            state.accept(solution)
            state.ceiling = cost - 1
            taken.append(cost)
    return taken


@cache
def programs():
    drawn = [random_program(Random(seed)) for seed in range(100)]
    return [(program, words) for program, words in drawn if 3 <= len(words) <= 10]


class Linked:
    """`costs` has the cost of each solution, by its paths. Costs are multiples of the `unit`."""

    def __init__(self, seed, unit):
        self.random = random = Random(seed)
        self.unit, count = unit, random.randint(2, 4)
        kinds = [self.draw_block(count) for _ in range(3)]
        self.blocks, self.paths = zip(*[random.choice(kinds) for _ in range(3)], strict=True)
        self.links, self.slacks = [], {}
        for link, activity in enumerate(
            self.activities([random.choice(p) for p in self.paths], count)
        ):
            limit = activity + random.choice([0] * 12 + [1, 9])
            sides = [(limit, limit), (-UNLIMITED, limit), (limit, UNLIMITED), (limit - 1, limit)]
            self.links.append(random.choice(sides))
            if random.random() < 0.4:
                under, over = unit * random.randint(0, 6), unit * random.randint(0, 6)
                self.slacks[link] = {v: max(-under * v, over * v) for v in range(-2, 3)}
        costs = {each: self.cost_of_paths(each) for each in product(*self.paths)}
        self.costs = {each: cost for each, cost in costs.items() if cost is not None}
        self.optimum = min(self.costs.values(), default=None)

    def draw_block(self, links):
        random = self.random
        program, words = random.choice(programs())
        costs = [self.unit * random.randint(-3, 9) for _ in range(program.slots)]
        entries = [
            (slot, link, random.choice((-1, 1, 2)))
            for slot, link in product(range(program.slots), range(links))
            if random.random() < 0.35
        ]
        return Block(program, costs, entries), [slots_of(program, word) for word in words]

    def activities(self, paths, links):
        found = [0] * links
        for block, path in zip(self.blocks, paths, strict=True):
            for slot, link, weight in block.entries:
                found[link] += weight * (slot in path)
        return found

    def cost_of_paths(self, paths):
        total = sum(b.costs[slot] for b, p in zip(self.blocks, paths, strict=True) for slot in p)
        for link, activity in enumerate(self.activities(paths, len(self.links))):
            (low, high), slack = self.links[link], self.slacks.get(link, {0: 0})
            fitting = [cost for value, cost in slack.items() if low <= activity + value <= high]
            if not fitting:
                return None
            total += min(fitting)
        return total

    def cost_of(self, solution):
        return self.costs.get(tuple(column.features for column in solution))

    def state(self):
        variables = [
            MasterVariable([(value, slack[value]) for value in (-2, 0, 2)], [(link, 1)])
            for link, slack in self.slacks.items()
        ]
        state = SharedState(program_pricers(list(self.blocks)), variables, self.links)
        state.ceiling = 300 * self.unit
        return state


@cache
def cases(unit=1, count=40):
    return [Linked(seed, unit) for seed in range(count)]
