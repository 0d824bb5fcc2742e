"""Items in groups under constraints that nobody would write, built around one planted solution.

groups.py draws what the reader should understand. These models have what it must not misread: flags
that feed each other, weights of any sign, odd group numbers, and variables that groups share.
"""

from itertools import islice
from random import Random

from fuzz.groups import MOST_FAILURES, all_cuts, count_parts
from fuzz.running import Settings, allow_seconds, opened
from fznmdd.analysis.root import Root

MUST_REACH = [
    *[f"with {each}" for each in ("capacities", "conflicts", "needs", "set_ups", "opening_cost")],
    *[f"with {each}" for each in ("precedences", "alike groups", "a peak")],
]
MOST_SOLUTIONS = 1500
RELATIONS = {"le": int.__le__, "eq": int.__eq__, "ne": int.__ne__}


def listed(terms):
    return f"[{','.join(map(str, terms))}]"


class Tangle:
    """`values` is the planted solution. `terms` has integers, and `flags` has Booleans, by the
    group that they mostly depend on, or by None."""

    def __init__(self, random):
        self.random = random
        self.declarations, self.constraints, self.values, self.ranges = [], [], {}, {}
        first = random.choice((1, 1, 0, -1))
        self.groups = list(range(first, first + random.choice((2, 3, 3))))
        self.terms = {group: [] for group in (None, *self.groups)}
        self.flags = {group: [] for group in self.terms}
        self.cells = {group: [] for group in self.groups}
        self.bits, self.choosers = {}, []
        add_item = random.choice((self.add_chooser, self.add_row))
        for _ in range(random.choice((3, 3, 4))):
            add_item()
        steps = [self.compare] * 4 + [self.clause, self.total] * 2
        steps += [self.function, self.function, self.cover, self.peak]
        for _ in range(random.randint(1, 5)):
            step, seed = random.choice(steps), random.random()
            is_repeated = step != self.peak and random.random() < 0.6
            for group in self.groups if is_repeated else [random.choice(list(self.terms))]:
                step(Random(seed), group)
        goal = random.choice(("minimize", "minimize", "maximize"))
        ends = [own[-1] for own in self.terms.values() if own]
        objective = random.choice(ends)
        if random.random() < 0.6:
            weight = random.choice((1, 2, -1))
            weights = [weight if random.random() < 0.8 else random.randint(-2, 3) for _ in ends]
            objective = self.sum_of(weights, ends, None)
        if random.random() < 0.25:
            self.peak(random, None)
            objective = self.sum_of(
                [2, random.randint(-1, 1)], [self.terms[None][-1], objective], None
            )
        self.body = "".join(self.declarations + self.constraints)
        self.text = f"{self.body}solve {goal} {objective};\n"

    def declare(self, kind, value, low, high, is_defined):
        name = f"v{len(self.values)}"
        self.values[name], self.ranges[name] = int(value), (low, high)
        note = "var_is_introduced :: is_defined_var" if is_defined else "output_var"
        self.declarations.append(f"var {kind}: {name} :: {note};\n")
        return name

    def integer(self, value, low, high, group, is_defined=True):
        if is_defined and self.random.random() < 0.15:
            low, high = self.random.randint(low, value), self.random.randint(value, high)
        self.terms[group].append(self.declare(f"{low}..{high}", value, low, high, is_defined))
        return self.terms[group][-1]

    def flag(self, value, group, is_defined=True):
        self.flags[group].append(name := self.declare("bool", value, 0, 1, is_defined))
        self.bits[name] = self.integer(int(value), 0, 1, group)
        self.post("bool2int", name, self.bits[name])
        return name

    def post(self, name, *arguments):
        shown = [listed(each) if isinstance(each, list) else str(each) for each in arguments]
        self.constraints.append(f"constraint {name}({','.join(shown)});\n")

    def add_chooser(self):
        groups, value = self.groups, self.random.choice(self.groups)
        self.choosers.append(chooser := self.integer(value, groups[0], groups[-1], None, False))
        for group in groups:
            self.post("int_eq_reif", chooser, group, flag := self.flag(value == group, group))
            self.cells[group].append(self.bits[flag])

    def add_row(self):
        copies, chosen = self.random.choice((1, 1, 1, 2)), self.random.choice(self.groups)
        for group in self.groups:
            if copies == 1:
                self.cells[group].append(self.bits[self.flag(group == chosen, group, False)])
            else:
                self.cells[group].append(self.integer(2 * (group == chosen), 0, 2, group, False))
        row = [self.cells[group][-1] for group in self.groups]
        relation, sign = self.random.choice([("eq", 1)] * 6 + [("le", 1), ("le", -1)])
        self.post(f"int_lin_{relation}", [sign] * len(row), row, sign * copies)

    def some(self, random, pools, group, count):
        """The latest are the likeliest, so that definitions nest."""
        pool = pools[group] if pools[group] and random.random() < 0.85 else []
        pool = pool or [each for own in pools.values() for each in own]
        return [pool[-1 - int(random.random() ** 2 * len(pool))] for _ in range(count) if pool]

    def weighted(self, random, group):
        if group is not None and random.random() < 0.4:
            terms = self.cells[group] + self.some(random, self.terms, group, random.randint(0, 1))
        else:
            terms = self.some(random, self.terms, group, random.randint(1, 3))
        choices = random.choice(([1], [-1], [1, -1], [1, 2, 3], [-3, -1, 0, 1, 2]))
        return [random.choice(choices) for _ in terms], terms

    def value_of(self, weights, terms):
        return sum(weight * self.values[term] for weight, term in zip(weights, terms, strict=True))

    def sum_of(self, weights, terms, group):
        pairs = zip(weights, terms, strict=True)
        ends = [[weight * end for end in self.ranges[term]] for weight, term in pairs]
        low, high = sum(map(min, ends)), sum(map(max, ends))
        total = self.integer(self.value_of(weights, terms), low, high, group)
        self.post("int_lin_eq", [*weights, -1], [*terms, total], 0)
        return total

    def total(self, random, group):
        self.sum_of(*self.weighted(random, group), group)

    def compare(self, random, group):
        weights, terms = self.weighted(random, group)
        relation, form = random.choice(("le", "le", "le", "eq", "ne")), random.randrange(4)
        value, limit = self.value_of(weights, terms), random.choice((-1, 0, 0, 1, 2, 3))
        holds, name = RELATIONS[relation](value, limit), f"int_lin_{relation}"
        if form == 0:
            self.post(name, weights, terms, limit if holds else value + (relation == "ne"))
            return
        # An old flag gets a second definition, or may stand in its own.
        old = [each for each in self.flags[group] if self.values[each] == holds]
        flag = old[-1] if old and random.random() < 0.2 else self.flag(holds, group)
        self.post(name + ("_imp" if form == 1 else "_reif"), weights, terms, limit, flag)

    def clause(self, random, group):
        true, false = [self.some(random, self.flags, group, random.randint(0, 2)) for _ in "tf"]
        holds = any(map(self.values.get, true)) or not all(map(self.values.get, false))
        if holds and random.random() < 0.6:
            self.post("bool_clause", true, false)
        elif random.random() < 0.5:
            self.post("bool_clause_reif", true, false, self.flag(holds, group))
        else:
            self.post("bool_clause", true, [*false, self.flag(holds, group)])

    def function(self, random, group):
        first, second, third = terms = self.some(random, self.terms, group, 3)
        a, b, c = map(self.values.get, terms)
        ends = [end for term in terms for end in self.ranges[term]]
        low, high, kind = min(ends), max(ends), random.randrange(5)
        if kind < 2:
            name, value = ("maximum", max(a, b, c)) if kind else ("minimum", min(a, b, c))
            self.post(f"array_int_{name}", self.integer(value, low, high, group), terms)
        elif kind == 2:
            ends = [x * y for x in self.ranges[first] for y in self.ranges[second]]
            self.post("int_times", first, second, self.integer(a * b, min(ends), max(ends), group))
        elif kind == 3:
            self.post("int_min", first, 1, self.integer(min(a, 1), min(low, 1), 1, group))
        elif a in (0, 1):
            index = self.integer(a + 1, 1, 2, group)
            self.post("int_lin_eq", [1, -1], [index, first], 1)
            result = self.integer((b, c)[a], low, high, group)
            self.post("array_var_int_element", index, [second, third], result)

    def cover(self, random, group):
        """A flag that nothing defines, and that a sum forces."""
        weights, terms = self.weighted(random, group)
        weight, limit = random.choice((-6, -6, -2, -1, 2)), random.choice((0, 0, 1))
        value = self.value_of(weights, terms)
        flag = self.flag(weight < 0, group, random.random() < 0.3)
        limit = max(limit, value + min(weight, 0))
        self.post("int_lin_le", [*weights, weight], [*terms, self.bits[flag]], limit)

    def peak(self, random, _):
        terms = [self.terms[group][-1] for group in self.groups]
        terms = self.choosers if self.choosers and random.random() < 0.5 else terms
        sign, shift = random.choice((1, 1, 1, -1)), random.choice((0, 0, 1, -1))
        value = sign * (max(sign * self.values[term] for term in terms) - shift)
        peak = self.integer(value, value - 2, value + 2, None, False)
        for term in terms[random.random() < 0.2 :]:
            self.post("int_lin_le", [sign, -sign], [term, peak], shift)
        for first, second in zip(self.choosers, self.choosers[1:], strict=False):
            if self.values[first] <= self.values[second] and random.random() < 0.4:
                self.post("int_le", first, second)


def check_seed(seed, tally):
    allow_seconds(60)
    tangle, plain = Tangle(Random(f"tangled {seed}")), Settings(["--mdd-width=1"])
    with opened(tangle.body + "solve satisfy;", plain, MOST_FAILURES) as session:
        variables, found = session.loader.model.variables, session.solutions()
        solved = [[each.value for each in variables] for _ in islice(found, MOST_SOLUTIONS)]
    if not solved:
        return "the planted solution was not found"
    with opened(tangle.text, plain, MOST_FAILURES) as session:
        model = session.loader.model
        session.engine.propagate()
        root = Root(session.loader, session.strategy.state.objective)
        sign, objective = 1 if model.goal == "minimize" else -1, model.objective.index
        for found in all_cuts(root):
            count_parts(found, tally)
            grouping, reading = found.grouping, found.reading
            tally["with a peak"] += bool(
                grouping.highest_group_weight or grouping.largest_load_weight
            )
            for values in solved:
                if (cost := reading.cost(values)) is None or cost > sign * values[objective]:
                    return f"{values} costs {sign * values[objective]}, but its grouping {cost}"
    if len(solved) == MOST_SOLUTIONS:
        return None
    with opened(tangle.text, Settings(["-r", str(seed % 100)], True), MOST_FAILURES) as session:
        optimum = sign * list(session.solutions())[-1]
    least = min(sign * values[objective] for values in solved)
    return None if optimum <= least else f"the optimum is at most {least}, not {optimum}"


def describe(seed):
    return Tangle(Random(f"tangled {seed}")).text, ".fzn"
