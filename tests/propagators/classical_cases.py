"""Random uses of the classical globals, with plain definitions that share no code with the solver.

A maker takes a random source and returns a `Case`. A term is an integer or a variable's name.
"""

from itertools import combinations, compress, product

from propagators import graph_oracle as graphs


class Case:
    def __init__(self, random):
        self.random = random
        self.domains = {}
        self.booleans = set()
        self.lines = []
        self.candidates = None  # where trying every tuple would take too long

    def variable(self, values):
        name = f"v{len(self.domains)}"
        self.domains[name] = sorted(values)
        return name

    def term(self, low, high, density=0.8):
        """Mostly a new variable with holes; sometimes a constant or a variable used before."""
        draw = self.random.random()
        if draw < 0.06 and self.domains:
            return self.random.choice(list(self.domains))
        values = [value for value in range(low, high + 1) if self.random.random() < density]
        if draw < 0.14 or not values:
            return self.random.randint(low, high)
        return self.variable(values)

    def window(self, low, high, widest):
        start = self.random.randint(low, high)
        return self.term(start, start + self.random.randint(1, widest), 0.9)

    def amount(self, low, high, odds_of_variable):
        if self.random.random() < odds_of_variable and self.combinations() < 1500:
            return self.term(low - (self.random.random() < 0.1), high)
        return self.random.randint(max(low, self.random.random() < 0.85), high)

    def combinations(self):
        count = 1
        for values in self.domains.values():
            count *= len(values)
        return count

    def post(self, name, holds, *arguments, strength=""):
        self.name, self.holds, self.arguments, self.strength = name, holds, arguments, strength
        return self

    def text(self):
        lines = [
            f"var {'bool' if name in self.booleans else spell(set(values))}: {name} :: output_var;"
            for name, values in self.domains.items()
        ]
        call = f"mddcp_{self.name}({', '.join(map(spell, self.arguments))})"
        annotation = f" :: {self.strength}" if self.strength else ""
        return "\n".join([*lines, f"constraint {call}{annotation};", "solve satisfy;"])

    def solutions(self):
        found = []
        everything = product(*self.domains.values())
        for values in everything if self.candidates is None else self.candidates:
            named = dict(zip(self.domains, values, strict=True))
            if self.holds(*[evaluate(argument, named) for argument in self.arguments]):
                found.append(values)
        return found


def spell(argument):
    if isinstance(argument, list):
        return f"[{', '.join(map(spell, argument))}]"
    if isinstance(argument, set):
        return f"{{{', '.join(map(str, sorted(argument)))}}}"
    return str(argument).lower()


def evaluate(argument, named):
    if isinstance(argument, list):
        return [named.get(term, term) for term in argument]
    return named[argument] if isinstance(argument, str) else argument


def differ(values, exempt=()):
    return all(a != b or a in exempt for a, b in combinations(values, 2))


def any_strength(random):
    return random.choice(["", "value_propagation", "bounds", "domain"])


def all_different(random, strength=None):
    case = Case(random)
    terms = [case.window(-2, 3, 4) for _ in range(random.choice([0, 1, 3, 4, 5, 5, 6, 6]))]
    strength = any_strength(random) if strength is None else strength
    return case.post("all_different", differ, terms, strength=strength)


def all_different_except(random):
    case = Case(random)
    terms = [case.term(-1, 2) for _ in range(random.randint(0, 6))]
    exempt = set(random.sample(range(-2, 3), random.randint(0, 3)))
    return case.post("all_different_except", differ, terms, exempt)


def global_cardinality(random):
    case = Case(random)
    terms = [case.term(-1, 2) for _ in range(random.randint(0, 4))]
    cover = [random.randint(-1, 3) for _ in range(random.randint(0, 4))]
    counts = [case.term(-(len(cover) < 3), 2) for _ in cover]
    return case.post(
        "global_cardinality",
        lambda values, cover, counts: [values.count(value) for value in cover] == counts,
        *(terms, cover, counts),
    )


def tight_cardinality(random):
    """Counts that leave little room, so that sets of values fill up."""
    case = Case(random)
    terms = [case.term(0, 3, 0.7) for _ in range(random.randint(4, 6))]
    planted = [random.choice(case.domains[t]) if isinstance(t, str) else t for t in terms]
    cover = random.sample(range(4), random.choice((3, 4)))
    counts = [planted.count(value) for value in cover]
    counts = [
        n
        if random.random() < 0.4
        else case.variable({n, max(0, n - 1), n + 1} - {n + random.choice((1, -1))})
        for n in counts
    ]
    return case.post(
        "global_cardinality",
        lambda values, cover, counts: [values.count(value) for value in cover] == counts,
        *(terms, cover, counts),
        strength="domain",
    )


def crowded_cumulative(random):
    """Short tasks in wide windows have no compulsory part, so only their energy counts."""
    case, capacity = Case(random), random.randint(2, 3)
    starts = [
        case.variable(range(low, low + random.randint(3, 4)))
        for low in random.choices((0, 0, 1, 2), k=5)
    ]
    durations = [case.amount(1, 2, 0.1) for _ in starts]
    uses = [case.amount(1, 2, 0.1) for _ in starts]

    def fits(starts, durations, uses, capacity):
        tasks = list(zip(starts, durations, uses, strict=True))
        loads = [sum(u for s, d, u in tasks if s <= time < s + d) for time in starts]
        return max(loads) <= capacity and min(durations + uses) >= 0

    return case.post("cumulative", fits, starts, durations, uses, capacity, strength="bounds")


def draw_graph(case):
    count = case.random.randint(4, 5)
    ends = [case.random.choices(range(1, count + 1), k=7) for _ in range(2)]
    case.booleans = {case.variable([0, 1]) for _ in range(count + 7)}
    return [*ends, list(case.domains)[:count], list(case.domains)[count:]]


def connected(random):
    case = Case(random)
    return case.post("connected", graphs.connected, *draw_graph(case))


def reachable(random):
    graph = draw_graph(case := Case(random))
    roots = [random.random() < 0.4 and node for node in graph[2]]
    return case.post("reachable", graphs.reachable, *graph, roots)


def packs(loads, first, bins, weights):
    totals = [
        sum(weight for place, weight in zip(bins, weights, strict=True) if place == first + number)
        for number in range(len(loads))
    ]
    return totals == loads and all(first <= place < first + len(loads) for place in bins)


def bin_packing_load(random):
    case, first = Case(random), random.randint(-1, 1)
    loads = [case.term(0, 4) for _ in range(random.randint(0, 3))]
    bins = [case.term(first, first + 2) for _ in range(random.randint(0, 3))]
    return case.post(
        "bin_packing_load", packs, loads, first, bins, [random.randint(0, 3) for _ in bins]
    )


def inverts(forward, first, backward, back_first):
    there, back = dict(enumerate(forward, first)), dict(enumerate(backward, back_first))
    return all(back.get(there[i]) == i for i in there) and all(
        there.get(back[j]) == j for j in back
    )


def inverse(random):
    case, size = Case(random), random.randint(0, 3)
    first, back_first = random.randint(-1, 1), random.randint(-1, 1)
    forward = [case.term(back_first, back_first + size, 0.9) for _ in range(size)]
    backward = [case.term(first, first + 2, 0.9) for _ in range(size + (random.random() < 0.1))]
    if random.random() < 0.2:
        backward, back_first = forward, first
    arguments = (forward, first, backward, back_first)
    return case.post("inverse", inverts, *arguments, strength=any_strength(random))


def is_subcircuit(successors, first):
    following = dict(enumerate(successors, first))
    if set(successors) != set(following):
        return False
    members = {node for node in following if following[node] != node}
    met = set()
    node = min(members, default=None)
    while node is not None and node not in met:
        met.add(node)
        node = following[node]
    return met == members


def is_circuit(successors, first):
    moves = all(node != successor for node, successor in enumerate(successors, first))
    return moves and is_subcircuit(successors, first)


def tour(random, name, holds):
    case, first = Case(random), random.randint(-1, 1)
    if random.random() < 0.3:
        size = random.randint(0, 4)
        successors = [case.term(first - 1, first + size, 0.9) for _ in range(size)]
    else:
        nodes, density = range(first, first + random.randint(6, 10)), random.uniform(1.5, 3.5)
        order = random.sample(nodes, len(nodes))
        successors = [
            case.variable(
                {order[order.index(node) - 1]}
                | {other for other in nodes if random.random() * len(nodes) < density}
                | ({node} if random.random() < 0.6 else set())
            )
            for node in nodes
        ]
        case.candidates = [()]
        for values in case.domains.values():
            case.candidates = [(*c, v) for c in case.candidates for v in values if v not in c]
    return case.post(
        name, holds, successors, first, strength=random.choice(["", "domain", "value_propagation"])
    )


def circuit(random):
    return tour(random, "circuit", is_circuit)


def subcircuit(random):
    return tour(random, "subcircuit", is_subcircuit)


def fits(starts, durations, uses, capacity):
    tasks = list(zip(starts, durations, uses, strict=True))
    return all(
        min(duration, use) >= 0
        and sum(height for begin, length, height in tasks if begin <= time < begin + length)
        <= capacity
        for time, duration, use in tasks
    )


def cumulative(random):
    case, odds = Case(random), random.choice([0, 0.3, 0.6])
    size = random.randint(0, 4 if odds else 5)
    starts = [case.window(-2, 2, 3 if odds else 5) for _ in range(size)]
    durations = [case.amount(0, 4, odds) for _ in starts]
    if size in (2, 3) and random.random() < 0.4:
        # A short task that is pushed over a long one.
        starts[0], durations[:2] = case.variable(range(-4, 14, 2)), [1, 9]
    uses = [case.amount(0, 3, odds) for _ in starts]
    capacity = case.term(1, 4) if random.random() < odds else random.randint(3, 4)
    return case.post("cumulative", fits, starts, durations, uses, capacity)


def apart(starts, sizes, is_strict):
    """For boxes, given as one list of starts and one of sizes for each axis."""
    axes = list(zip(starts, sizes, strict=True))
    return all(
        any(
            at[i] + size[i] <= at[j]
            or at[j] + size[j] <= at[i]
            or (not is_strict and 0 in (size[i], size[j]))
            for at, size in axes
        )
        for i, j in combinations(range(len(starts[0])), 2)
    )


def disjunctive(random, is_strict=False):
    case, odds = Case(random), random.choice([0, 0, 0.5])
    starts = [
        case.window(-3, 3, 4 if odds else 8) for _ in range(random.choice([0, 2, 3, 4, 4, 4]))
    ]
    durations = [case.amount(0, 3, odds) for _ in starts]
    return case.post(
        "disjunctive_strict" if is_strict else "disjunctive",
        lambda starts, sizes: min(sizes, default=0) >= 0 and apart([starts], [sizes], is_strict),
        *(starts, durations),
        strength=any_strength(random),
    )


def crowded_machine(random):
    """Three tasks nearly fill a window, so a fourth, which fits beside any one, must wait."""
    case, durations = Case(random), [random.randint(2, 3) for _ in range(4)]
    end = sum(durations[:3]) + random.randint(0, 1)
    ends = [end, end, end, end + random.randint(4, 6)]
    starts = [case.variable(range(a - b + 1)) for a, b in zip(ends, durations, strict=True)]
    return case.post(
        "disjunctive", lambda at, sizes: apart([at], [sizes], False), starts, durations
    )


def disjunctive_strict(random):
    return disjunctive(random, True)


def with_presences(case):
    """The same scheduling constraint, on tasks that may be absent."""
    random, holds, (starts, *rest) = case.random, case.holds, case.arguments
    flags = []
    while len(flags) < len(starts) and case.combinations() < 1000:
        flags.append(case.variable([0, 1]))
    case.booleans = set(flags)
    pool = [*flags, True, True, False]
    presences = [flag if random.random() < 0.8 else random.choice(pool) for flag in flags]
    presences += random.choices(pool, k=len(starts) - len(flags))
    random.shuffle(presences)
    return case.post(
        f"{case.name}_opt", among_present(holds), presences, starts, *rest, strength=case.strength
    )


def among_present(holds):
    """An absent task takes no room, but no amount may be negative."""

    def optional_holds(presences, starts, *amounts):
        flat = [value for each in amounts for value in (each if type(each) is list else [each])]
        kept = [
            list(compress(each, presences)) if type(each) is list else each
            for each in (starts, *amounts)
        ]
        return not starts or (min(flat) >= 0 and holds(*kept))

    return optional_holds


def cumulative_opt(random):
    return with_presences(cumulative(random))


def disjunctive_opt(random):
    return with_presences(disjunctive(random, random.random() < 0.5))


def diffn(random, is_strict=True):
    case, size = Case(random), random.randint(0, 3)
    corners = [[case.window(-1, 0, 2) for _ in range(size)] for _ in "xy"]
    sizes = [[case.amount(0, 3, 0.3) for _ in range(size)] for _ in "xy"]
    return case.post(
        "diffn" if is_strict else "diffn_nonstrict",
        lambda xs, ys, widths, heights: apart([xs, ys], [widths, heights], is_strict),
        *corners,
        *sizes,
    )


def diffn_nonstrict(random):
    return diffn(random, False)


def apart_in_space(is_strict):
    """For arrays that have the boxes one after another."""
    return lambda count, *arrays: apart(
        *[[array[axis::count] for axis in range(count)] for array in arrays], is_strict
    )


def diffn_k(random):
    case, is_strict = Case(random), random.random() < 0.5
    count, boxes = random.choice([(3, 0), (3, 2), (3, 2), (1, 3), (2, 3)])
    corners = [case.window(-1, 0, 2) for _ in range(count * boxes)]
    sizes = [case.amount(0, 3, 0.3) for _ in corners]
    name = "diffn_k" if is_strict else "diffn_nonstrict_k"
    return case.post(name, apart_in_space(is_strict), count, corners, sizes)


def precedes(left, right, may_tie):
    for a, b in zip(left, right, strict=False):
        if a != b:
            return a < b
    return len(left) < len(right) or (may_tie and len(left) == len(right))


def lexicographic(random):
    case, may_tie, kind = Case(random), random.random() < 0.5, random.choice(["int", "bool"])
    sizes = [random.randint(0, 3)] * 2 if random.random() < 0.6 else random.sample(range(4), 2)
    if kind == "int":
        arrays = [[case.term(-1, 2) for _ in range(size)] for size in sizes]
    else:
        case.booleans = {case.variable([0, 1]) for _ in range(7)}
        pool = [*case.domains, True, False]
        arrays = [random.choices(pool, k=size + sizes[0]) for size in sizes]
    name = f"lex_{'lesseq' if may_tie else 'less'}_{kind}"
    return case.post(name, lambda left, right: precedes(left, right, may_tie), *arrays)


MAKERS = [
    *(all_different, all_different_except, global_cardinality, bin_packing_load, inverse),
    *(circuit, subcircuit, cumulative, disjunctive, disjunctive_strict, diffn, diffn_nonstrict),
    *(cumulative_opt, disjunctive_opt, diffn_k, lexicographic),
    *(tight_cardinality, crowded_cumulative, connected, reachable),
]
