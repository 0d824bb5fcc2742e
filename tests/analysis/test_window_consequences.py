"""What is derived from several windows holds for every sequence that satisfies them."""

import itertools
import random

from fznmdd.analysis.definitions.separable import Separable
from fznmdd.analysis.sequences.windows import Windows
from fznmdd.subsolvers.densities import refute

LAYERS, LABELS = 6, 4


def draw(seed):
    """Sliding windows, and by brute force the sequences that satisfy them."""
    rng = random.Random(seed)
    windows, tests = Windows([LABELS] * LAYERS), []
    for _ in range(rng.randint(2, 4)):
        row = rng.sample([0, 1, *rng.choices([0, 0, 1, 1, 2], k=LABELS - 2)], LABELS)
        length = rng.randint(2, 5)
        low = rng.randint(0, length)
        up = low + rng.randint(0, 2)
        spans = [(first, first + length, low, up) for first in range(LAYERS - length + 1)]
        windows.add(Separable({layer: [row] for layer in range(LAYERS)}), spans)
        tests += [(row, *span) for span in spans]
    sequences = [
        each
        for each in itertools.product(range(LABELS), repeat=LAYERS)
        if all(low <= sum(row[v] for v in each[a:b]) <= up for row, a, b, low, up in tests)
    ]
    return windows, sequences


def test_implied_windows_lose_no_sequence():
    tightened = 0
    for seed in range(120):
        windows, sequences = draw(seed)
        weights, implied = windows.weights(), windows.implied()
        tightened += bool(sequences) and set(implied) != set(windows.listed())
        for each, (total, first, end, low, up) in itertools.product(sequences[::7], implied):
            assert low <= sum(weights[total][k][each[k]] for k in range(first, end)) <= up, seed
    assert tightened > 20


def test_densities_refute_only_the_impossible_and_most_of_it():
    impossible = refuted = 0
    for seed in range(120, 300):
        windows, sequences = draw(seed)
        verdict = refute(windows)[0]
        assert not (verdict and sequences), seed
        impossible += not sequences
        refuted += verdict
    assert 2 * refuted > impossible > 20
