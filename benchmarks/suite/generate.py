#!/usr/bin/env python3
"""Write one random instance of a suite family as MiniZinc data: generate.py FAMILY SEED SIZE..."""

import math
import random
import sys
from collections.abc import Callable, Iterable

Data = dict[str, object]


def array(shape: list[int], values: Iterable[int]) -> str:
    ranges = ",".join(f"1..{size}" for size in shape)
    return f"array{len(shape)}d({ranges},[{','.join(map(str, values))}])"


def rule_data(n: int, top: int, rules: list[tuple[int, int, int, set[int]]]) -> Data:
    window, low, up, counted = map(list, zip(*rules, strict=True))
    return dict(n=n, top=top, rules=len(rules), window=window, low=low, up=up, counted=counted)


def nurse(_: random.Random, days: int) -> Data:
    """Table 1 of Bergman et al., with off = 0, day = 1, evening = 2 and night = 3."""
    work = {1, 2, 3}
    rules = [(28, 20, 28, work), (14, 4, 14, {0}), (14, 1, 4, {3}), (14, 4, 8, {2})]
    return rule_data(days, 3, [*rules, (2, 0, 1, {3}), (7, 2, 4, {2, 3}), (7, 0, 6, work)])


def sequences(rng: random.Random, n: int, count: int) -> Data:
    """The distribution of section 6.1 of Bergman et al., who use n = 50 and 5 rules."""
    rules = []
    for _ in range(count):
        window = rng.randrange(5, n // 2)
        slack = rng.randrange(window)
        low = rng.randrange(window - slack)
        rules.append((window, low, low + slack, set(rng.sample(range(11), rng.randint(1, 11)))))
    return rule_data(n, 10, rules)


def tight(rng: random.Random, n: int, count: int) -> Data:
    """Narrow rules around the densities of one value mix, so that none is plainly impossible."""
    mix = [rng.random() for _ in range(6)]
    rules = []
    for _ in range(count):
        window = rng.randrange(5, 25)
        counted = set(rng.sample(range(6), rng.randint(1, 3)))
        low = int(window * sum(mix[v] for v in counted) / sum(mix))
        rules.append((window, low, low + 1, counted))
    return rule_data(n, 5, rules)


def equalities(rng: random.Random, n: int, planted: int) -> Data:
    """Three equalities over domains of three; `planted` = 1 guarantees a solution."""
    f = [[[rng.randint(-10000, 10000) for _ in range(3)] for _ in range(n)] for _ in range(3)]
    hidden = [rng.randrange(3) for _ in range(n)]
    c = [sum(row[v] for row, v in zip(g, hidden, strict=True)) + 1 - planted for g in f]
    return dict(n=n, d=3, m=3, f=array([3, n, 3], (v for g in f for r in g for v in r)), c=c)


def shift_step(state: tuple, symbol: int, activities: int) -> tuple | None:
    """One quarter of an hour under the shift rules; None where the symbol is not allowed.

    A shift is work-break-work (13 to 24 periods), or two of those around a lunch of four periods
    (30 to 38). A stretch of work is one activity for at least four periods.
    """
    pause, lunch, rest = activities + 1, activities + 2, activities + 3
    kind = state[0]
    if kind == "new":
        return ("before",) if symbol == rest else None
    if kind == "after":
        return state if symbol == rest else None
    if kind == "before":
        if symbol == rest:
            return state
        state = ("gap", 0, 0, 0)
    kind, stretch, length, run = state[:4]
    if kind == "work" and symbol == rest and run == 4:
        done = (stretch == 1 and 13 <= length <= 24) or (stretch == 3 and 30 <= length <= 38)
        return ("after",) if done else None
    if length == 38:
        return None
    if kind == "gap":
        if run > 0:
            return ("gap", stretch, length + 1, run - 1) if symbol == lunch else None
        return ("work", stretch, length + 1, 1, symbol) if symbol <= activities else None
    if symbol == state[4]:
        return ("work", stretch, length + 1, min(4, run + 1), symbol)
    if run == 4 and (symbol, stretch) in ((pause, 0), (lunch, 1), (pause, 2)):
        return ("gap", stretch + 1, length + 1, 3 if symbol == lunch else 0)
    return None


def shifts(rng: random.Random, activities: int, workers: int) -> Data:
    """Demand is a thinned copy of a random legal roster, so every instance has a solution."""
    symbols = range(1, activities + 4)
    states: list[tuple] = [("new",)]
    table = []
    for state in states:
        for symbol in symbols:
            after = shift_step(state, symbol, activities)
            if after is not None and after not in states:
                states.append(after)
            table.append(0 if after is None else states.index(after) + 1)
    demand = [[0] * activities for _ in range(96)]
    for _ in range(workers):
        full = rng.random() < 0.5
        runs = [rng.randint(6, 8) if full else rng.randint(6, 11) for _ in range(4 if full else 2)]
        at = rng.randint(28, 80 - sum(runs) - (6 if full else 1))
        for run, gap in zip(runs, (1, 4, 1, 0), strict=False):
            activity = rng.randrange(activities)
            for period in range(at + rng.randint(0, 2), at + run - rng.randint(0, 2)):
                demand[period][activity] += 1
            at += run + gap
    return dict(
        workers=workers, activities=activities, periods=96, open="29..80", states=len(states),
        demand=array([96, activities], (v for row in demand for v in row)),
        accepting={states.index(("after",)) + 1}, next=array([len(states), len(symbols)], table),
    )  # fmt: skip


def tsptw(rng: random.Random, n: int, width: int) -> Data:
    """Points in a 50 by 50 square, with windows up to `width` either side of a random tour."""
    places = [(rng.uniform(0, 50), rng.uniform(0, 50)) for _ in range(n)]
    travel = [[math.ceil(math.dist(a, b)) for b in places] for a in places]
    early, late, now, here = [0] * n, [0] * n, 0, 0
    for place in rng.sample(range(1, n), n - 1):
        now, here = now + travel[here][place], place
        early[place] = max(0, now - rng.randint(0, width))
        late[place] = now + rng.randint(0, width)
    late[0] = max(late) + 71
    return dict(n=n, travel=array([n, n], (v for r in travel for v in r)), early=early, late=late)


def longest_path(rng: random.Random, n: int, edges: int) -> Data:
    weight = [[0] * n for _ in range(n)]
    for a, b in rng.sample([(i, j) for i in range(n) for j in range(i)], edges):
        weight[a][b] = weight[b][a] = rng.randint(1, 100)
    return dict(n=n, weight=array([n, n], (v for row in weight for v in row)))


def tables(rng: random.Random, n: int, count: int, tuples: int) -> Data:
    """Tables of arity six over domains of five."""
    scope = [v for _ in range(count) for v in sorted(rng.sample(range(1, n + 1), 6))]
    rows = [row for _ in range(count) for row in rng.sample(range(5**6), tuples)]
    cells = (row // 5**j % 5 + 1 for row in rows for j in range(6))
    return dict(n=n, d=5, m=count, arity=6, tuples=tuples, scope=array([count, 6], scope),
                allowed=array([count, tuples, 6], cells))  # fmt: skip


FAMILIES: dict[str, Callable[..., Data]] = {
    f.__name__: f
    for f in (nurse, sequences, tight, equalities, shifts, tsptw, longest_path, tables)
}


def instance(family: str, seed: int, *sizes: int) -> str:
    data = FAMILIES[family](random.Random(f"{family}-{seed}"), *sizes)
    return "".join(f"{name} = {value};\n" for name, value in data.items())


if __name__ == "__main__":
    print(instance(sys.argv[1], *map(int, sys.argv[2:])), end="")
