"""The one beam and its driver against brute force, on a program in plain Python."""

from itertools import pairwise, product
from random import Random

import pytest

from fznmdd.budgets import Memory
from fznmdd.dp import widening
from fznmdd.dp.beam import Beam, bytes_per_width
from fznmdd.dp.program import Program
from fznmdd.dp.widening import Widening

SEEDS = range(60)
NO_CEILING = 10**6


class Knapsack(Program):
    """Labels have costs, weights within a capacity, and shifts whose sum must divide by a number.

    The key is that sum's remainder, the resources are the cost and the weight, and a passenger
    holds the last label. Some pay a fee for repeating a label, and some may stop early.
    """

    def __init__(self, seed, layers=5, labels=3, modulus=3, has_costs=True):
        super().__init__(layers, labels, 1, 2, 1)
        self.random = random = Random(seed)
        self.costs, self.weights, self.shifts = [
            [[random.randint(low, high) for _ in range(labels)] for _ in range(layers)]
            for low, high in [(-9 * has_costs, 9 * has_costs), (0, 5), (0, modulus - 1)]
        ]
        self.modulus, self.capacity = modulus, random.randint(layers, 4 * layers)
        self.fee = 7 * (seed % 2) * has_costs
        self.shortest = layers - 2 * (seed % 3 == 0 and has_costs)
        self.remembers_label = self.fee > 0
        self.is_best_first = seed % 5 == 0 and has_costs
        self.batch_size = 1 + seed % 4
        self.noise = 20 * (seed % 4 == 3) * has_costs  # ranks only advise

    def cost_of(self, path):
        """None if it is no path."""
        cost, weight, shift = [
            sum(row[label] for row, label in zip(table, path, strict=False))
            for table in (self.costs, self.weights, self.shifts)
        ]
        cost += self.fee * sum(a == b for a, b in pairwise(path))
        return cost if weight <= self.capacity and shift % self.modulus == 0 else None

    def paths(self):
        lengths = range(self.shortest, self.layers + 1)
        every = [p for n in lengths for p in product(range(self.most_labels), repeat=n)]
        return {path: cost for path in every if (cost := self.cost_of(path)) is not None}

    def start(self, frontier):
        frontier.offer_words(-1, -1, [0, 0, 0, -1], -NO_CEILING, 0)

    def expand(self, frontier, layer, first, end):
        rest = sum(min(0, *row) for row in self.costs[layer + 1 :])
        for parent in range(first, end):
            shift, cost, weight, previous = frontier.words(parent)
            if layer >= self.shortest and shift == 0:
                frontier.finish(parent, cost)
            for label in range(self.most_labels):
                child = [
                    (shift + self.shifts[layer][label]) % self.modulus,
                    cost + self.costs[layer][label] + self.fee * (label == previous),
                    weight + self.weights[layer][label],
                    label,
                ]
                if child[2] <= self.capacity and (layer + 1 < self.layers or child[0] == 0):
                    rank = child[1] + rest + self.noise * self.random.random()
                    frontier.offer_words(parent, label, child, child[1] + rest, rank)


def searched(program, width, ceiling=NO_CEILING, piece=2**40, beam=None):
    beam = beam or Beam()
    beam.start(program, width, ceiling)
    while not beam.advance(piece):
        pass
    return beam


@pytest.mark.parametrize("width", [1, 2, 5, 300])
def test_a_beam_bounds_every_path_and_is_right_when_it_claims_to_be_exact(width):
    exact, beam = 0, Beam()
    for seed in SEEDS:
        program = Knapsack(seed)
        paths = program.paths()
        ceiling = min(paths.values(), default=0) + [-1, 0, 5, NO_CEILING, NO_CEILING][seed % 5]
        optimum = min([ceiling + 1, *paths.values()])
        path = searched(program, width, ceiling, beam=beam).path()
        assert beam.bound() <= optimum, seed
        assert path is None or paths[tuple(path)] == beam.frontier.best_cost <= ceiling, seed
        if beam.is_exact():
            exact += 1
            assert beam.bound() == optimum == (paths[tuple(path)] if path else ceiling + 1), seed
    assert exact == len(SEEDS) if width == 300 else 0 < exact < len(SEEDS)


def test_dominance_keeps_a_beam_exact_at_a_width_far_below_the_number_of_paths():
    assert all(searched(Knapsack(seed, layers=12), 200).is_exact() for seed in range(8))


def test_pausing_changes_nothing():
    for seed in SEEDS:
        beams = [searched(Knapsack(seed), 3, piece=piece) for piece in (1, 2**40)]
        assert len({(str(b.path()), b.bound(), b.frontier.work) for b in beams}) == 1, seed


def test_a_beam_that_stayed_in_order_finds_the_first_path():
    claims = 0
    for seed, width in product(SEEDS, [2, 8]):
        program = Knapsack(seed, has_costs=False, modulus=40 if seed % 2 else 4)
        beam = searched(program, width)
        if beam.path() and beam.frontier.is_in_order:
            assert tuple(beam.path()) == min(program.paths()), seed
            claims += 1
    assert claims > 5


@pytest.mark.parametrize("width", [50, 129, 256])
def test_a_full_beam_takes_about_the_memory_that_it_asks_for(width):
    program = Knapsack(4, layers=9, labels=5, modulus=10**9)
    most = width * bytes_per_width(program)
    assert most // 2 < searched(program, width).size_in_bytes() <= most


def test_widening_ends_at_the_optimum_while_its_ceiling_falls(monkeypatch):
    monkeypatch.setattr(widening, "PIECE", 20)
    for seed in SEEDS:
        program, memory = Knapsack(seed), Memory()
        paths, search = program.paths(), Widening(program, memory, 1, 2)
        optimum = min(paths.values(), default=NO_CEILING + 1)
        search.ceiling = NO_CEILING
        for turn, _ in enumerate(search.turns()):
            assert search.bound <= optimum, seed
            search.ceiling = min(search.ceiling, optimum + max(0, 30 - turn))
        assert (search.bound, memory.used) == (optimum, 0), seed
        assert not paths or paths[tuple(search.found[0])] == search.found[1] == optimum, seed


def test_widening_stops_at_its_memory_and_gives_it_back_when_it_is_abandoned(monkeypatch):
    monkeypatch.setattr(widening, "PIECE", 20)
    program = Knapsack(4, layers=9, modulus=10**9)
    search = Widening(program, Memory(5 * bytes_per_width(program)), 1, 4)
    search.ceiling, turns = NO_CEILING, search.turns()
    next(turns)
    assert search.memory.used > 0
    turns.close()
    assert search.memory.used == 0
    list(search.turns())
    assert (search.peak_width, search.is_at_widest, search.is_exact) == (5, True, False)


def test_a_beam_that_runs_out_of_work_claims_nothing():
    search = Widening(Knapsack(4), Memory(), 64, 2)
    search.ceiling, search.most_work = NO_CEILING, 30
    list(search.next_run())
    assert (search.found, search.bound, search.width) == (None, -widening.NO_LIMIT, 64)
    assert search.estimated_work > search.work and not search.is_finished()
