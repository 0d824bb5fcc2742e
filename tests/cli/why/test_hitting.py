import random
from itertools import combinations

from fznmdd.cli.why.hitting import smallest_hitting_set


def test_a_hitting_set_is_as_small_as_brute_force_finds():
    for seed in range(300):
        chooser = random.Random(seed)
        count = chooser.randint(0, 14)
        sets = [frozenset(chooser.sample(range(10), chooser.randint(1, 4))) for _ in range(count)]
        found = smallest_hitting_set(sets, lambda: None)
        assert all(found & each for each in sets)
        for fewer in combinations(range(10), len(found) - 1) if found else []:
            assert any(each.isdisjoint(fewer) for each in sets)
