"""Beams over lines of stations, against a plain search over all loads."""

import os
from itertools import combinations
from random import Random

from fznmdd.budgets import Memory
from fznmdd.dp.groups import line_search
from fznmdd.dp.groups.line import Line, members, rounded_measures
from fznmdd.dp.groups.line_search import LineSearch

SEEDS = range(int(os.environ.get("FZNMDD_MIXES", "150")))


def random_line(random):
    count, measures = random.randint(3, 8), []
    for _ in range(random.choice((1, 1, 2))):
        limit = random.choice((4, 7, 10, 12, 1000))
        most = random.choice((limit, limit * 2 // 3))
        measures.append((tuple(random.randint(0, most) for _ in range(count)), limit))
    pairs = list(combinations(random.sample(range(count), count), 2))
    density, apart, rivalry = [random.choice((0, 0.15, 0.4)) for _ in range(3)]
    arcs = [(*pair, random.random() < apart) for pair in pairs if random.random() < density]
    rivals = [0] * count
    for first, second in pairs:
        if random.random() < rivalry / 2:
            rivals[first] |= 1 << second
            rivals[second] |= 1 << first
    return Line(measures, arcs, rivals)


def fits(measure, load):
    return sum(measure[0][task] for task in members(load)) <= measure[1]


def needs_of(line, load):
    """The tasks that must be in earlier stations, or None if no station can take the load."""
    if any(line.rivals[task] & load for task in members(load)):
        return None
    needs = {a for a, b, apart in line.arcs if load >> b & 1 and (apart or not load >> a & 1)}
    return sum(1 << a for a in needs) if all(fits(m, load) for m in line.measures) else None


def fewest_stations(line):
    everything = 2 ** len(line.rivals) - 1
    loads = [(load, needs_of(line, load)) for load in range(1, everything + 1)]
    loads = [(load, needs) for load, needs in loads if needs is not None]
    states, stations = {0}, 0
    while everything not in states:
        stations += 1
        states = {s | load for s in states for load, needs in loads if not (s & load or needs & ~s)}
    return stations


def test_beams_find_the_fewest_stations_and_never_overstate_them(monkeypatch):
    for seed in SEEDS:
        random = Random(seed)
        monkeypatch.setattr(line_search, "FIRST_WIDTH", random.choice((1, 4)))
        monkeypatch.setattr(line_search, "FIRST_STEPS", random.choice((3, 500)))
        line = random_line(random)
        line = line.reversed() if seed % 2 else line
        fewest, search = fewest_stations(line), LineSearch(line, Memory())
        search.ceiling = ceiling = fewest + random.choice((-1, 0, 0, 5))
        for _ in search.turns():
            assert search.bound <= fewest, seed
            if search.loads is not None:
                search.ceiling = len(search.loads) - 1
        assert search.bound == fewest, seed
        if ceiling >= fewest:
            placed = 0
            for tasks in search.loads:
                load = sum(1 << task for task in tasks)
                assert not (load & placed or needs_of(line, load) & ~placed), seed
                placed |= load
            assert (len(search.loads), placed + 1) == (fewest, 2 ** len(line.rivals)), seed


def test_what_fits_in_a_station_fits_after_rounding():
    for seed in SEEDS[:25]:
        measure = random_line(Random(seed)).measures[0]
        loads = [load for load in range(2 ** len(measure[0])) if fits(measure, load)]
        for rounded in set(rounded_measures(measure)):
            assert all(fits(rounded, load) for load in loads), seed
