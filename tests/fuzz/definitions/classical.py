"""The classical globals."""

from itertools import combinations

from fuzz.definitions.forms import relation


def differ_except(values, exempt):
    return all(a != b or a in exempt for a, b in combinations(values, 2))


def occurrences(value):
    return lambda values: sum(each == value for each in values)


def counts_hold(values, cover, counts):
    return all(occurrences(v)(values) == n for v, n in zip(cover, counts, strict=True))


def draw_cardinality(drawing):
    terms = drawing.integers()
    cover = [drawing.constant() for _ in range(drawing.random.randint(0, 3))]
    return [terms, cover, [drawing.result(occurrences(value), [terms]) for value in cover]]


relation("mddcp_all_different", "X", lambda values: differ_except(values, ()))
relation("mddcp_all_different_except", "Xs", differ_except)
relation("mddcp_global_cardinality", "XIX", counts_hold, draw_cardinality)
