"""The classical globals."""

from itertools import combinations

from propagators import classical_cases as plain
from propagators.counting_cases import counts_values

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


relation("mddcp_assume", "B", all)
relation("mddcp_all_different", "X", lambda values: differ_except(values, ()))
relation("mddcp_all_different_except", "Xs", differ_except)
relation("mddcp_global_cardinality", "XIX", counts_hold, draw_cardinality)


def some(drawing, count, low, high):
    return [drawing.within(low, high) for _ in range(count)]


def draw_packing(drawing):
    first, count = drawing.random.randint(-1, 1), drawing.random.randint(0, 3)
    bins = some(drawing, drawing.random.randint(0, 4), first, first + count - 1)
    weights = [drawing.random.randint(0, 4) for _ in bins]

    def load_of(name):
        return lambda values: sum(w for v, w in zip(values, weights, strict=True) if v == name)

    loads = [drawing.result(load_of(first + number), [bins]) for number in range(count)]
    return [loads, first, bins, weights]


def draw_value_count(drawing):
    values = drawing.random.sample(range(-1, 4), drawing.random.randint(0, 5))
    terms = some(drawing, drawing.random.randint(0, 5), -1, 3)
    used = [drawing.result(lambda xs, v=v: v in xs, [terms], True) for v in values]
    return [drawing.result(lambda xs: len(set(xs)), [terms]), terms, values, used]


def planted_indices(drawing, values, first):
    """Terms for a permutation, which random values would seldom be."""
    terms = []
    for value in values:
        others = drawing.random.choices(range(first, first + len(values) + 1), k=2)
        if drawing.chance(0.1):
            terms.append(drawing.within(first, first + len(values) - 1))
        elif drawing.budget > 1:
            terms.append(drawing.new_decision({value, *others}))
            drawing.planted[terms[-1]] = value
        else:
            terms.append(value)
    return terms


def draw_inverse(drawing):
    size, first, back_first = drawing.random.randint(0, 4), drawing.near(0), drawing.near(1)
    order = drawing.random.sample(range(size), size)
    forward = planted_indices(drawing, [back_first + place for place in order], back_first)
    backward = planted_indices(drawing, [first + order.index(i) for i in range(size)], first)
    return [forward, first, backward, back_first]


def draw_tour(drawing):
    size, first = drawing.random.randint(0, 6), drawing.near(1)
    nodes = range(first, first + size)
    order = drawing.random.sample(nodes, size - (size > 0 and drawing.chance(0.3)))
    successors = [order[order.index(node) - 1] if node in order else node for node in nodes]
    return [planted_indices(drawing, successors, first), first]


def draw_tasks(positions, amounts):
    """So many arrays of start times, then so many of durations or uses."""

    def draw(drawing):
        starts = drawing.integers()[:4]
        others = [[drawing.integer() for _ in starts] for _ in range(positions - 1)]
        return [starts, *others, *[some(drawing, len(starts), 0, 2) for _ in range(amounts)]]

    return draw


def draw_space(drawing):
    count = drawing.random.choice((1, 2, 3))
    starts = [drawing.integer() for _ in range(count * drawing.random.choice((0, 2, 2, 3)))]
    return [count, starts, some(drawing, len(starts), 0, 2)]


def one_at_a_time(is_strict):
    return lambda at, sizes: min(sizes, default=0) >= 0 and plain.apart([at], [sizes], is_strict)


def boxes_apart(is_strict):
    return lambda xs, ys, widths, heights: plain.apart([xs, ys], [widths, heights], is_strict)


relation("mddcp_bin_packing_load", "XiXI", plain.packs, draw_packing)
relation("mddcp_nvalue", "xXIB", counts_values, draw_value_count)
relation("mddcp_inverse", "XiXi", plain.inverts, draw_inverse)
relation("mddcp_circuit", "Xi", plain.is_circuit, draw_tour)
relation("mddcp_subcircuit", "Xi", plain.is_subcircuit, draw_tour)
relation(
    "mddcp_cumulative",
    "XXXx",
    plain.fits,
    lambda drawing: [*draw_tasks(1, 2)(drawing), drawing.within(1, 3)],
)
relation("mddcp_disjunctive", "XX", one_at_a_time(False), draw_tasks(1, 1))
relation("mddcp_disjunctive_strict", "XX", one_at_a_time(True), draw_tasks(1, 1))
relation("mddcp_diffn", "XXXX", boxes_apart(True), draw_tasks(2, 2))
relation("mddcp_diffn_nonstrict", "XXXX", boxes_apart(False), draw_tasks(2, 2))
relation("mddcp_diffn_k", "iXX", plain.apart_in_space(True), draw_space)
relation("mddcp_diffn_nonstrict_k", "iXX", plain.apart_in_space(False), draw_space)
for kind, signature in (("int", "XX"), ("bool", "BB")):
    relation(f"mddcp_lex_less_{kind}", signature, lambda a, b: plain.precedes(a, b, False))
    relation(f"mddcp_lex_lesseq_{kind}", signature, lambda a, b: plain.precedes(a, b, True))
