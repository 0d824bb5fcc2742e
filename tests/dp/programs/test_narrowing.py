"""Pricing within the room left in some links, and with totals that have layers of their own."""

from itertools import product
from random import Random

from dp.programs.program_oracle import feasible_words, random_program, slots_of

from fznmdd.diagram.build import from_tuples
from fznmdd.dp.programs.block_program import Block, BlockProgram, Resource
from fznmdd.dp.programs.narrowing import narrowed
from fznmdd.dp.programs.priced_program import PricedProgram
from fznmdd.dp.programs.pricing import PathFinder
from fznmdd.lp.columns.pricer import Prices, Restrictions
from fznmdd.lp.columns.program_pricer import program_pricers


def random_entries(random, program, link):
    """In one layer, in many, or a multiple of a resource's weights."""
    layers = dict(enumerate(program.sizes))
    rows = {layer: [random.randint(-2, 2) for _ in range(size)] for layer, size in layers.items()}
    if random.random() < 0.25:
        rows = dict([random.choice(list(rows.items()))])
    elif program.resources and random.random() < 0.6:
        factor, weights = random.choice((1, -1, 2)), random.choice(program.resources).weights
        rows = {layer: [factor * weight for weight in row] for layer, row in weights.items()}
    return [
        (slot, link, weight)
        for layer, row in rows.items()
        for slot, weight in enumerate(row, program.first_slot[layer])
        if weight
    ]


def test_pricing_finds_the_cheapest_column_that_fits_the_room():
    merged = refused = 0
    for seed in range(300):
        random = Random(seed)
        program, words = random_program(random)
        entries = [each for link in range(3) for each in random_entries(random, program, link)]
        block = Block(
            program, [random.randint(0, 9) for _ in range(program.slots)], sorted(entries)
        )
        (pricer,), prices = program_pricers([block]), Prices([0, 5000, -70000])
        columns = [pricer.column(slots_of(program, word)) for word in words]
        for _ in range(6 * bool(columns)):
            near = random.choice(columns).entries()
            room = {link: near.get(link, 0) + random.randint(-1, 2) for link in near}
            fitting = [c for c in columns if all(c.entries().get(n, 0) <= room[n] for n in room)]
            assert list(filter(Restrictions(room=room).admits, columns)) == fitting
            result = pricer.cheapest(prices, Restrictions(room=room), 4096)
            assert (result.columns == []) == (not fitting), seed
            if fitting:
                assert result.columns[0].features in [column.features for column in fitting]
                assert result.bound == prices.of(result.columns[0]) == min(map(prices.of, fitting))
            resources = narrowed(block, room)[0].resources
            merged += len(resources) == len(program.resources) and resources != program.resources
            refused += not fitting
    assert merged > 20 and refused > 20


def test_the_table_is_exact_for_totals_whose_moves_carry():
    """Three counts along four days, each followed by a layer that holds its total."""
    sizes = [3, 3, 3, 3, 4, 3, 5]
    graph = from_tuples([label for word in product(*map(range, sizes)) for label in word], 7)
    for seed in range(12):
        random, resources = Random(seed), []
        for layer in (4, 5, 6):
            most = sizes[layer] - 1
            weights = {day: random.sample([0, 0, 1], 3) for day in range(4)}
            weights[layer] = list(range(most, -1, -1))
            resources.append(Resource(weights, {layer: (most, most)}))
        program = BlockProgram(graph, sizes, resources)
        paths = [slots_of(program, word) for word in feasible_words(program)]
        finder = PathFinder(program, PricedProgram(), 10**6)
        assert finder.watch_all()
        for _ in range(10):
            costs = [random.randint(-20, 20) for _ in range(program.slots)]
            bound, path = finder.cheapest(costs, 1)
            assert path in paths and bound == min(sum(costs[s] for s in each) for each in paths)
