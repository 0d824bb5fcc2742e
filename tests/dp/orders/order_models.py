"""Seeded random tours and orders: a plain definition of each, and its spellings as FlatZinc."""

from itertools import combinations, pairwise, permutations
from random import Random

from turns import keep_only

from fznmdd.analysis.root import Root
from fznmdd.api.session import Session
from fznmdd.cli.options import parse_options
from fznmdd.flatzinc.load import parse
from fznmdd.posting.loader import Loader
from fznmdd.posting.registry import overloads
from fznmdd.posting.signatures import resolve
from fznmdd.presolve.presolver import presolve
from fznmdd.search import shares

WIDE = 5000
LOOKUPS = ["element", "table", "cases"]


def text(value):
    if isinstance(value, list):
        return "[" + ",".join(map(text, value)) + "]"
    return str(value).lower() if isinstance(value, bool) else str(value)


class Writer:
    def __init__(self, prefix="v", lookups="element"):
        """`lookups` is one of LOOKUPS, and says how to spell a lookup among constants."""
        self.prefix, self.lookups = prefix, lookups
        self.variables, self.constraints = [], []

    def declare(self, domain):
        name = f"{self.prefix}{len(self.variables)}"
        self.variables.append(f"var {domain}: {name};")
        return name

    def unshifted(self, terms, shift):
        """As MiniZinc makes an index that counts from 1."""
        return [self.total([(1, term)], -shift) for term in terms] if shift else terms

    def integer(self, low=-WIDE, high=WIDE):
        return self.declare(f"{low}..{high}")

    def post(self, name, *arguments):
        self.constraints.append(f"constraint {name}({','.join(map(text, arguments))});")

    def function(self, name, *arguments):
        result = self.integer()
        self.post(name, *arguments, result)
        return result

    def test(self, name, *arguments):
        result = self.declare("bool")
        self.post(name, *arguments, result)
        return result

    def linear(self, name, terms, constant, *control):
        self.post(name, [a for a, _ in terms], [x for _, x in terms], constant, *control)

    def total(self, terms, constant=0):
        result = self.integer()
        self.linear("int_lin_eq", [*terms, (-1, result)], -constant)
        return result

    def extremum(self, name, items):
        result = self.integer()
        self.post(f"array_int_{name}", result, items)
        return result

    def lookup(self, index, array):
        is_constant = all(isinstance(item, int) for item in array)
        if not is_constant or self.lookups == "element":
            return self.function(f"array{'' if is_constant else '_var'}_int_element", index, array)
        result, rows = self.integer(min(array), max(array)), list(enumerate(array, 1))
        if self.lookups == "table":
            self.post("mddcp_table_int", [index, result], [cell for row in rows for cell in row])
        for place, value in rows if self.lookups == "cases" else ():
            holds = self.test("int_eq_imp", result, value)
            self.post("bool_clause", [holds], [self.test("int_eq_reif", index, place)])
        return result

    def count(self, boolean):
        result = self.integer(0, 1)
        self.post("bool2int", boolean, result)
        return result

    def finish(self, objective, is_negated=False):
        goal = "satisfy" if objective is None else f"minimize {objective}"
        if objective is not None and is_negated:
            goal = f"maximize {self.total([(-1, objective)])}"
        return "\n".join([*self.variables, *self.constraints, f"solve {goal};"])


class RandomTour:
    """Node 0 is the depot. Travel obeys no triangle inequality, and costs and loads have any sign.
    The `clash` is two arcs that exclude each other, which no rule of a tour can hold."""

    def __init__(self, seed, may_skip, largest=7):
        random = Random(seed)
        self.size = size = random.randint(5, largest)

        def matrix(low, high):
            nodes = range(size)
            return [[random.randint(low, high) * (a != b) for b in nodes] for a in nodes]

        def sometimes(value, chance=0.4):
            return value if random.random() < chance else None

        self.cost, self.travel = matrix(-9, 20), matrix(random.choice([-2, 0, 0, 1]), 9)
        self.early = [0] + [random.randint(0, 20) for _ in range(1, size)]
        self.late = [70] + [each + random.randint(4, 30) for each in self.early[1:]]
        self.loads, self.capacity = sometimes(matrix(-2, 4)), random.randint(6, 12)
        self.lengths, self.budget = sometimes(matrix(-3, 9)), random.randint(10, 25)
        self.optional = [a for a in range(1, size) if may_skip and sometimes(True, 0.3)]
        for node in self.optional:
            self.cost[node][node] = random.randint(-3, 15)
        self.required = [a for a in range(1, size) if a not in self.optional]
        pairs = list(permutations(self.required, 2))
        self.precedences = random.sample(pairs, min(len(pairs), random.choice([0, 0, 1, 2])))
        self.goal = random.choice(["sum", "sum", "finish", "both", "largest", "none"])
        self.is_negated = bool(sometimes(True, 0.25))
        if seed % 4 == 1:
            # Nothing but costs and precedences, so that the tour can also be searched backwards.
            self.early, self.late = [0] * size, [150] * size
            self.loads, self.lengths, self.goal = None, None, "sum"
        self.clash = None
        best = min(self.solutions(), default=None)
        if best and len(best[1]) > 3 and sometimes(True, 0.3):
            self.clash = [tuple(best[1][:2]), tuple(best[1][2:4])]

    def value(self, stops):
        arcs = list(pairwise([0, *stops, 0]))
        time = load = 0
        for a, b in arcs:
            time = max(time + self.travel[a][b], self.early[b])
            load += self.loads[a][b] if self.loads else 0
            if time > self.late[b] or not -1 <= load <= self.capacity:
                return None
        if self.lengths and sum(self.lengths[a][b] for a, b in arcs) > self.budget:
            return None
        if any(stops.index(a) > stops.index(b) for a, b in self.precedences):
            return None
        if self.clash and all(arc in arcs for arc in self.clash):
            return None
        costs = [self.cost[a][b] for a, b in arcs]
        costs += [self.cost[a][a] for a in self.optional if a not in stops]
        total = sum(costs)
        values = {"sum": total, "finish": time, "both": total + 2 * time, "largest": max(costs)}
        return values.get(self.goal, 0)

    def solutions(self):
        for count in range(len(self.optional) + 1):
            for extra in combinations(self.optional, count):
                for stops in permutations([*self.required, *extra]):
                    if stops and (value := self.value(stops)) is not None:
                        yield value, stops

    def optimum(self):
        return min((value for value, _ in self.solutions()), default=None)

    def finish(self, writer, costs, lengths, time):
        if self.lengths:
            writer.linear("int_lin_le", [(1, each) for each in lengths], self.budget)
        objective, terms = None, [(1, each) for each in costs]
        if self.goal in ("sum", "both"):
            objective = writer.total(terms + [(2, time)] * (self.goal == "both"))
        elif self.goal != "none":
            objective = time if self.goal == "finish" else writer.extremum("maximum", costs)
        return writer.finish(objective, self.is_negated)


def as_circuit(tour, style, writer, shift):
    size = tour.size
    nodes = range(size)
    decisions = [writer.integer(1 + shift, size + shift) for _ in nodes]
    writer.post("mddcp_subcircuit" if tour.optional else "mddcp_circuit", decisions, 1 + shift)
    links = writer.unshifted(decisions, shift)
    for node in (0, *tour.required):
        writer.post("int_ne", links[node], node + 1)
    successors, predecessors = (None, links) if style == "predecessors" else (links, None)
    if style == "inverse":
        predecessors = [writer.integer(1, size) for _ in nodes]
        writer.post("mddcp_inverse", decisions, 1, predecessors, 1 + shift)

    def is_arc(a, b):
        if successors:
            return writer.test("int_eq_reif", successors[a], b + 1)
        return writer.test("int_eq_reif", predecessors[b], a + 1)

    def along(matrix):
        if successors:
            return [writer.lookup(successors[a], matrix[a]) for a in nodes]
        return [writer.lookup(predecessors[b], [row[b] for row in matrix]) for b in nodes]

    def chain(matrix, lows, highs, relation):
        """The depot's variable is the value on the return. The tour starts from 0."""
        values = [writer.integer(low, high) for low, high in zip(lows, highs, strict=True)]
        leaving = [0, *values[1:]]
        for node in nodes:
            if predecessors:
                step = writer.lookup(predecessors[node], [row[node] for row in matrix])
                reached = writer.total([(1, writer.lookup(predecessors[node], leaving)), (1, step)])
                if relation == "int_lin_le":
                    writer.post("int_max", reached, lows[node], values[node])
                else:
                    writer.post("int_eq", reached, values[node])
            elif style == "lookups":
                step = writer.lookup(successors[node], matrix[node])
                following = writer.lookup(successors[node], values)
                writer.linear(relation, [(1, leaving[node]), (1, step), (-1, following)], 0)
            else:
                for other in set(nodes) - {node}:
                    terms = [(1, leaving[node]), (-1, values[other])]
                    imply(is_arc(node, other), relation, terms, -matrix[node][other])
        return values

    def imply(condition, relation, terms, constant):
        if style == "big_m":
            for sign in (1, -1) if relation == "int_lin_eq" else (1,):
                signed = [(sign * a, x) for a, x in terms] + [(500, writer.count(condition))]
                writer.linear("int_lin_le", signed, sign * constant + 500)
        else:
            holds = writer.declare("bool")
            writer.linear(relation + "_reif", terms, constant, holds)
            writer.post("bool_clause", [holds], [condition])

    times = chain(tour.travel, tour.early, tour.late, "int_lin_le")
    if tour.loads:
        chain(tour.loads, [-1] * size, [tour.capacity] * size, "int_lin_eq")
    if tour.precedences:
        steps = [[int(a != b) for b in nodes] for a in nodes]
        ranks = chain(steps, [1] * size, [size] * size, "int_lin_eq")
        for a, b in tour.precedences:
            writer.post("int_lt", ranks[a], ranks[b])
    if tour.clash:
        writer.post("bool_clause", [], [is_arc(*arc) for arc in tour.clash])
    return tour.finish(writer, along(tour.cost), tour.lengths and along(tour.lengths), times[0])


def as_positions(tour, style, writer, shift):
    size = tour.size
    decisions = [1 + shift, *[writer.integer(2 + shift, size + shift) for _ in range(1, size)]]
    writer.post("mddcp_all_different", decisions)
    visits = [1, *writer.unshifted(decisions[1:], shift), 1]
    arcs = [writer.total([(size, a), (1, b)], -size) for a, b in pairwise(visits)]

    def along(matrix):
        return [writer.lookup(arc, [cell for row in matrix for cell in row]) for arc in arcs]

    time = load = 0
    by_node = [writer.integer(low, high) for low, high in zip(tour.early, tour.late, strict=True)]
    for visit, leg in zip(visits[1:], along(tour.travel), strict=True):
        early, late = writer.lookup(visit, tour.early), writer.lookup(visit, tour.late)
        if style == "maxima":
            time = writer.function("int_max", writer.total([(1, time), (1, leg)]), early)
        else:
            before = time
            time = writer.lookup(visit, by_node) if style == "by_node" else writer.integer()
            writer.linear("int_lin_le", [(1, before), (1, leg), (-1, time)], 0)
        if style != "by_node":
            writer.post("int_le", early, time)
            writer.post("int_le", time, late)
    for change in along(tour.loads) if tour.loads else []:
        load = writer.total([(1, load), (1, change)])
        writer.post("set_in", load, f"-1..{tour.capacity}")
    if tour.precedences:
        ranks = [writer.integer(1, size) for _ in range(size)]
        if style == "maxima":
            for node, rank in enumerate(ranks):
                writer.post("array_var_int_element", rank, decisions, node + 1 + shift)
        else:
            writer.post("mddcp_inverse", decisions, 1, ranks, 1 + shift)
        for a, b in tour.precedences:
            writer.post("int_lt", ranks[a], ranks[b])
    if tour.clash:
        uses = [
            writer.test(
                "array_bool_or", [writer.test("int_eq_reif", x, a * size + b + 1) for x in arcs]
            )
            for a, b in tour.clash
        ]
        writer.post("bool_clause", [], uses)
    return tour.finish(writer, along(tour.cost), tour.lengths and along(tour.lengths), time)


def as_ranks(tour, style, writer, shift):
    """Each arc compares two ranks. With "halves", times hang on a one-way comparison."""
    size = tour.size
    ranks = [1 + shift, *[writer.integer(2 + shift, size + shift) for _ in range(1, size)]]
    writer.post("mddcp_all_different", ranks)

    def compare(name, a, b):
        if b == 0:
            return writer.test(f"int_{name}", ranks[a], size + shift)
        return writer.test(f"int_lin_{name}", [1, -1], [ranks[b], ranks[a]], 1)

    arcs = {arc: compare("eq_reif", *arc) for arc in permutations(range(size), 2)}
    counts = {arc: writer.count(is_taken) for arc, is_taken in arcs.items()}

    def along(matrix):
        leaving = [[arc for arc in arcs if arc[0] == node] for node in range(size)]
        return [writer.total([(matrix[a][b], counts[a, b]) for a, b in row]) for row in leaving]

    def chain(matrix, lows, highs, relation):
        values = [writer.integer(low, high) for low, high in zip(lows, highs, strict=True)]
        for (a, b), is_taken in arcs.items():
            terms = [values[a] if a else 0, values[b]]
            holds = writer.test(relation, [1, -1], terms, -matrix[a][b])
            if style == "halves":
                writer.post("bool_clause", [holds, compare("ne_imp", a, b)], [])
            else:
                writer.post("bool_clause", [holds], [is_taken])
        return values

    times = chain(tour.travel, tour.early, tour.late, "int_lin_le_reif")
    if tour.loads:
        chain(tour.loads, [-1] * size, [tour.capacity] * size, "int_lin_eq_reif")
    for a, b in tour.precedences:
        writer.post("int_lt", ranks[a], ranks[b])
    if tour.clash:
        writer.post("bool_clause", [], [arcs[arc] for arc in tour.clash])
    return tour.finish(writer, along(tour.cost), tour.lengths and along(tour.lengths), times[0])


CIRCUITS = ["lookups", "implications", "big_m", "predecessors", "inverse"]
RANKS = ["adjacent", "halves"]
TOUR_SPELLINGS = [*CIRCUITS, *RANKS, "inequalities", "maxima", "by_node"]


def random_tour(seed, style, shift=0, lookups="element", most_stops=6):
    """The permutation's variables come first, and their values count from 1 plus the shift."""
    tour = RandomTour(seed, style in CIRCUITS and seed % 3 == 0, most_stops + 1)
    spell = as_circuit if style in CIRCUITS else as_ranks if style in RANKS else as_positions
    return tour, spell(tour, style, Writer("v", lookups), shift)


class RandomOrder:
    """A group is open from its first item to its last. A step costs the item's length times the
    prices of the open groups, and the objective is the sum of the steps or the largest."""

    def __init__(self, seed, largest=6):
        random = Random(seed)
        self.size = size = random.randint(4, largest)
        self.groups = [random.sample(range(size), random.randint(2, 3)) for _ in range(4)]
        self.is_sum = seed % 2 == 0
        self.prices = [random.randint(-2, 6) for _ in self.groups]
        self.lengths = [random.randint(1, 3) if self.is_sum else 1 for _ in range(size)]
        self.precedences = [random.sample(range(size), 2) for _ in range(random.randint(0, 2))]
        self.is_negated = random.random() < 0.25

    def value(self, order):
        if any(order.index(a) > order.index(b) for a, b in self.precedences):
            return None
        spans = [[order.index(item) for item in group] for group in self.groups]
        steps = [
            self.lengths[item]
            * sum(p for p, s in zip(self.prices, spans, strict=True) if min(s) <= step <= max(s))
            for step, item in enumerate(order)
        ]
        return sum(steps) if self.is_sum else max(steps)

    def solutions(self):
        for order in permutations(range(self.size)):
            if (value := self.value(order)) is not None:
                yield value, order

    def optimum(self):
        return min((value for value, _ in self.solutions()), default=None)


def open_by_positions(writer, group, items, style):
    """For each position, whether the group is open."""
    if style == "any":
        members = "{" + ",".join(str(item + 1) for item in group) + "}"
        hits = [writer.test("set_in_reif", item, members) for item in items]
        for step in range(len(items)):
            sides = (hits[: step + 1], hits[step:])
            yield [writer.test("array_bool_or", side) for side in sides]
        return
    done = 0
    for item in items:
        hit = writer.lookup(item, [int(each in group) for each in range(len(items))])
        before, done = done, writer.total([(1, done), (1, hit)])
        yield [writer.test("int_le_reif", 1, done), writer.test("int_lt_reif", before, len(group))]


def open_by_ranks(writer, group, ranks, moments):
    ends = [writer.extremum(end, [ranks[item] for item in group]) for end in ("minimum", "maximum")]
    for moment in moments:
        yield [
            writer.test("int_le_reif", ends[0], moment),
            writer.test("int_le_reif", moment, ends[1]),
        ]


ORDER_SPELLINGS = ["any", "totals", "ranks"]


def random_order(seed, style, shift=0, lookups="element", most_stops=6):
    order, writer = RandomOrder(seed, most_stops), Writer("v", lookups)
    size = order.size
    decisions = [writer.integer(1 + shift, size + shift) for _ in range(size)]
    writer.post("mddcp_all_different", decisions)
    items = ranks = writer.unshifted(decisions, shift)
    if style != "ranks" and order.precedences:
        ranks = [writer.integer(1, size) for _ in range(size)]
        writer.post("mddcp_inverse", decisions, 1, ranks, 1 + shift)
    for a, b in order.precedences:
        writer.post("int_lt", ranks[a], ranks[b])
    if style == "ranks":
        moments = ranks if order.is_sum else range(1, size + 1)
        tests = [list(open_by_ranks(writer, group, ranks, moments)) for group in order.groups]
        lengths = order.lengths
    else:
        tests = [list(open_by_positions(writer, group, items, style)) for group in order.groups]
        lengths = [writer.lookup(item, order.lengths) for item in items]
    steps = []
    for step, length in enumerate(lengths):
        opened = [writer.count(writer.test("array_bool_and", each[step])) for each in tests]
        price = writer.total(list(zip(order.prices, opened, strict=True)))
        steps.append(writer.function("int_times", length, price))
    objective = writer.extremum("maximum", steps)
    if order.is_sum:
        objective = writer.total([(1, step) for step in steps])
    return order, writer.finish(objective, order.is_negated)


def decisions_of(instance, style, path):
    """The values that a solution gives to the first variables of an unshifted spelling."""
    if isinstance(instance, RandomOrder):
        labels = map(path.index, range(instance.size)) if style == "ranks" else path
    elif style in CIRCUITS:
        arcs = list(pairwise([0, *path, 0]))
        links = {b: a for a, b in arcs} if style == "predecessors" else dict(arcs)
        labels = [links.get(node, node) for node in range(instance.size)]
    else:
        labels = [path.index(node) + 1 for node in sorted(path)] if style in RANKS else path
    return tuple(label + 1 for label in labels)


def root_of(flatzinc):
    """The root of a model as it is loaded, with no plan. None if propagation refutes it."""
    loader = Loader(presolve(resolve(parse(flatzinc.encode(), "test.fzn")), overloads).problem)
    loader.load()
    return Root(loader) if loader.engine.propagate() else None


def load(flatzinc, *flags):
    """A session whose search for orders, if it has one, needs no head start."""
    session = Session(parse(flatzinc.encode(), "test.fzn"), parse_options(["-f", *flags, "-"]))
    orders = session.plan.orders
    if orders is not None:
        orders.role = shares.ORDER_BEAMS
        keep_only(session, orders)
    return session, orders
