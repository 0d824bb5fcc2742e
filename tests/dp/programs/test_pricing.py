from random import Random

import pytest
from dp.programs.program_oracle import feasible_words, random_program, slots_of, words_of

from fznmdd.dp.programs.priced_program import PricedProgram
from fznmdd.dp.programs.pricing import IMPOSSIBLE, PathFinder

# With no effort to spend on the table, the beam counts every resource.
each_effort = pytest.mark.parametrize("effort", [0, 40, 10**6])


def random_costs(random, program, scale=1):
    return [
        IMPOSSIBLE if random.random() < 0.04 else random.randint(-20 * scale, 20 * scale)
        for _ in range(program.slots)
    ]


def costs_by_path(program, words, costs):
    paths = [slots_of(program, word) for word in words]
    allowed = [path for path in paths if all(costs[slot] < IMPOSSIBLE for slot in path)]
    return {path: sum(costs[slot] for slot in path) for path in allowed}


def test_normalising_a_resource_keeps_its_paths():
    for seed in range(1500):
        program, words = random_program(Random(seed))
        assert feasible_words(program) == words, seed


@each_effort
def test_wide_pricing_finds_the_cheapest_path_and_proves_it(effort):
    beam = PricedProgram()
    for seed in range(300):
        random = Random(seed)
        program, words = random_program(random)
        pricer = PathFinder(program, beam, effort)
        for _ in range(4):
            costs = random_costs(random, program)
            known = costs_by_path(program, words, costs)
            bound, path = pricer.cheapest(costs, 4096)
            assert bound == known.get(path, IMPOSSIBLE) == min(known.values(), default=IMPOSSIBLE)


@each_effort
@pytest.mark.parametrize("scale", [1, 2**40])
def test_narrow_pricing_still_gives_a_bound_and_only_true_paths(effort, scale):
    beam, found = PricedProgram(), 0
    for seed in range(300):
        random = Random(seed)
        program, words = random_program(random)
        pricer = PathFinder(program, beam, effort)
        for _ in range(4):
            costs = random_costs(random, program, scale)
            known = costs_by_path(program, words, costs)
            bound, path = pricer.cheapest(costs, 1)
            assert bound <= min(known.values(), default=IMPOSSIBLE), seed
            assert path is None or path in known, seed
            found += path is not None
    assert found > 600


@each_effort
def test_an_unfolded_diagram_has_every_path_within_the_limit(effort):
    for seed in range(300):
        random = Random(seed)
        program, words = random_program(random)
        pricer, costs = PathFinder(program, PricedProgram(), effort), random_costs(random, program)
        known = costs_by_path(program, words, costs)
        most = pricer.cheapest(costs, 8)[0] + 15 if known else 0
        assert pricer.watch_all()
        paths = set(words_of(pricer.unfolded(costs, most, 10**6, list(range(program.slots)))))
        assert {path for path, cost in known.items() if cost <= most} <= paths <= set(known), seed
