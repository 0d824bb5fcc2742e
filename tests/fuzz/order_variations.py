"""Further rules on the decisions of a tour or an order, which its readers only half understand.

Each is written as FlatZinc and as a plain test of the decisions. One planted solution passes all.
"""

import re

from dp.orders.order_models import Writer


class Variations:
    """`solutions` maps the values of the decisions to the objective, and shrinks with each rule."""

    def __init__(self, text, random, solutions):
        self.text = text
        self.random = random
        self.solutions = solutions
        self.planted = random.choice(sorted(solutions))
        self.names = [f"v{place}" for place in range(len(self.planted))]
        self.low = min(self.planted)
        self.values = range(self.low, self.low + len(self.planted))
        self.writer = Writer("side")
        self.extra_costs = []
        self.tie = 0  # the objective is at least its sum, or with -1 at most

    def keep(self, test):
        assert test(self.planted)
        self.solutions = {key: value for key, value in self.solutions.items() if test(key)}

    def pick(self, count):
        return self.random.sample(range(len(self.names)), count)

    def lookup(self, place, table):
        return self.writer.lookup(self.writer.total([(1, self.names[place])], 1 - self.low), table)

    def random_table(self, low, high):
        return [self.random.randint(low, high) for _ in self.values]

    def chain(self):
        """One decision is fixed, and each of the next has one value that no earlier one takes."""
        places = self.pick(self.random.choice((1, 2, 2, 3)))
        if self.random.random() < 0.5:
            first = self.random.randrange(len(self.names) - len(places) + 1)
            places = self.random.sample(range(first, first + len(places)), len(places))
        taken = [self.planted[place] for place in places]
        if self.random.random() < 0.25:
            self.writer.post("int_eq", self.names[places[0]], taken[0])
        else:
            # Only tabulating both lookups shows that their sum is right for one value alone.
            ups = self.random.sample(range(len(self.values)), len(self.values))
            downs = [-up + self.random.choice((-1, 1)) for up in ups]
            downs[taken[0] - self.low] = -ups[taken[0] - self.low]
            terms = [(1, self.lookup(places[0], table)) for table in (ups, downs)]
            self.writer.linear("int_lin_eq", terms, 0)
        for count, place in enumerate(places[1:], 2):
            members = ",".join(map(str, sorted(taken[:count])))
            self.writer.post("set_in", self.names[place], f"{{{members}}}")
        self.keep(lambda key: [key[place] for place in places] == taken)

    def comparisons(self):
        """Of a decision with constants, or with another decision, up to beyond their ends."""
        for _ in range(self.random.randint(1, 6)):
            places = self.pick(self.random.choice((1, 2)))
            ends = (self.values[0], self.values[-1])
            if len(places) == 2:
                ends = (0, 1 - len(self.values), len(self.values) - 1)
            self.compare(places, self.random.choice(ends) + self.random.randint(-3, 3))

    def misses(self):
        """Comparisons with each constant up to three beyond the ends, which no decision equals."""
        for distance in (1, 2, 3):
            for constant in (self.values[0] - distance, self.values[-1] + distance):
                self.compare(self.pick(1), constant)

    def compare(self, places, constant):
        def is_equal(key):
            return key[places[0]] - sum(key[place] for place in places[1:]) == constant

        terms = [(sign, self.names[place]) for sign, place in zip((1, -1), places, strict=False)]
        relation, other = ("eq", "ne") if is_equal(self.planted) else ("ne", "eq")
        style = self.random.choice(("plain", "negated", "implied", "cost"))
        if style == "plain":
            self.writer.linear(f"int_lin_{relation}", terms, constant)
        elif style == "negated":
            self.writer.linear(f"int_lin_{other}_reif", terms, constant, False)
        elif style == "implied":
            holds = self.writer.declare("bool")
            self.writer.linear(f"int_lin_{relation}_imp", terms, constant, holds)
            self.writer.post("bool_clause", [holds], [])
        else:
            holds = self.writer.declare("bool")
            self.writer.linear("int_lin_eq_reif", terms, constant, holds)
            return self.add_cost(self.writer.count(holds), is_equal)
        self.keep(lambda key: is_equal(key) == is_equal(self.planted))

    def function(self):
        """A new variable, and its value as a function of the decisions."""
        (a, b), writer, low = self.pick(2), self.writer, self.low
        if self.random.random() < 0.5:
            a = self.random.randrange(len(self.names) - 1)
            b = a + 1
        x, y, kind = self.names[a], self.names[b], self.random.randrange(7)
        if kind == 0:
            return writer.function("int_times", x, y), lambda key: key[a] * key[b]
        if kind == 1:
            gap = writer.total([(1, x), (-1, y)])
            return writer.function("int_abs", gap), lambda key: abs(key[a] - key[b])
        if kind == 2:
            return writer.function("int_min", x, y), lambda key: min(key[a], key[b])
        if kind == 3:
            return writer.total([(1, x), (-1, y)]), lambda key: key[a] - key[b]
        if kind == 4:
            return writer.function("int_div", x, 2), lambda key: int(key[a] / 2)
        tables = {place: self.random_table(-3, 6) for place in self.pick(kind - 4)}
        if self.random.random() < 0.5:
            tables = {place: self.random_table(-3, 6) for place in range(len(self.names))}
        total = writer.total([(1, self.lookup(*each)) for each in tables.items()])
        return total, lambda key: sum(table[key[at] - low] for at, table in tables.items())

    def limit(self):
        (variable, value_in), sign = self.function(), self.random.choice((1, -1))
        most = sign * value_in(self.planted) + self.random.randint(0, 2)
        self.writer.linear("int_lin_le", [(sign, variable)], most)
        self.keep(lambda key: sign * value_in(key) <= most)

    def either(self):
        (variable, value_in), (place,) = self.function(), self.pick(1)
        most, value = value_in(self.planted), self.random.choice(self.values)
        tests = [self.writer.test("int_le_imp", variable, most)]
        tests.append(self.writer.test("int_ne_reif", self.names[place], value))
        self.writer.post("bool_clause", tests, [])
        self.keep(lambda key: value_in(key) <= most or key[place] != value)

    def cost(self):
        self.add_cost(*self.function())

    def add_cost(self, variable, value_in):
        self.extra_costs.append((self.random.choice((-2, -1, 1, 3)), variable, value_in))

    def add_one_way_cost(self, variable, value_in, sign, factor, ends):
        """The variable is at least its function, or for the sign -1 at most. A price that pushes
        it the other way takes it to an end of its domain."""
        least = value_in if sign * factor > 0 else lambda _: ends[factor < 0]
        self.extra_costs.append((factor, variable, least))

    def slack(self):
        """A variable with a price, which one inequality ties to a function on either side."""
        (variable, value_in), sign = self.function(), self.random.choice((1, -1))
        values = [value_in(key) for key in self.solutions]
        ends = min(values) - 2, max(values) + 2
        slack = self.writer.integer(*ends)
        self.writer.linear("int_lin_le", [(sign, variable), (-sign, slack)], 0)
        self.add_one_way_cost(slack, value_in, sign, self.random.choice((-2, -1, 1, 3)), ends)

    def one_way_terms(self):
        """A term with a price for each decision, which only implications bound."""
        sign, ends = self.random.choice((1, -1)), (-4, 7)
        for place, name in enumerate(self.names):
            table, term = self.random_table(-3, 6), self.writer.integer(*ends)
            for value, cell in zip(self.values, table, strict=True):
                premise = self.writer.test("int_eq_reif", name, value)
                self.writer.linear("int_lin_le_imp", [(-sign, term)], -sign * cell, premise)

            def value_in(key, place=place, table=table):
                return table[key[place] - self.low]

            factor = sign * self.random.choice((1, 1, 1, 2, -1))
            self.add_one_way_cost(term, value_in, sign, factor, ends)

    def loose_objective(self):
        self.tie = self.random.choice((1, 1, -1))

    def gaps(self):
        """One rank is at least another plus a gap that is small, or negative. The ranks are the
        decisions, or their inverse."""
        ranks, rank_in = self.names, tuple
        if self.random.random() < 0.6:
            terms = re.search(r"mddcp_\w+\(\[(.*?)\]", self.text)[1].split(",")
            depots = len(terms) - len(self.names)
            ranks = [self.writer.integer(1, len(terms)) for _ in terms]
            self.writer.post("mddcp_inverse", terms, 1, ranks, self.low - depots)
            ranks = ranks[depots:]

            def rank_in(key):
                return [key.index(value) for value in self.values]

        for _ in range(self.random.randint(1, 2)):
            (a, b), gap = self.pick(2), self.random.choice((-2, -1, -1, 0, 1, 2))
            if rank_in(self.planted)[a] + gap > rank_in(self.planted)[b]:
                a, b = b, a
            gap = min(gap, rank_in(self.planted)[b] - rank_in(self.planted)[a])
            self.writer.linear("int_lin_le", [(1, ranks[a]), (-1, ranks[b])], -gap)
            self.keep(lambda key, a=a, b=b, gap=gap: rank_in(key)[a] + gap <= rank_in(key)[b])

    def new_objective(self, objective, sign):
        """With the sign -1 it is maximised. This also updates the objectives of `solutions`."""
        terms = [(1, objective), *[(sign * a, variable) for a, variable, _ in self.extra_costs]]
        for key in self.solutions:
            self.solutions[key] += sum(a * value_in(key) for a, _, value_in in self.extra_costs)
        if not self.tie:
            return self.writer.total(terms)
        least, most = min(self.solutions.values()) - 3, max(self.solutions.values()) + 3
        loose = self.writer.integer(*sorted((sign * least, sign * most)))
        terms = [(self.tie * sign * a, variable) for a, variable in [*terms, (-1, loose)]]
        self.writer.linear("int_lin_le", terms, 0)
        if self.tie < 0:
            self.solutions = dict.fromkeys(self.solutions, least)
        return loose

    def finish(self):
        """The text with the new rules and costs."""
        *lines, goal = self.text.splitlines()
        if (self.extra_costs or self.tie) and (match := re.fullmatch(r"solve (\w+) (\w+);", goal)):
            sign = 1 if match[1] == "minimize" else -1
            goal = f"solve {match[1]} {self.new_objective(match[2], sign)};"
        declarations = [line for line in lines if line.startswith("var ")] + self.writer.variables
        constraints = [line for line in lines if not line.startswith("var ")]
        return "\n".join([*declarations, *constraints, *self.writer.constraints, goal])


CHANCES = {
    "chain": 0.3,
    "comparisons": 0.4,
    "misses": 0.3,
    "limit": 0.2,
    "either": 0.1,
    "cost": 0.15,
    "slack": 0.15,
    "one_way_terms": 0.1,
    "loose_objective": 0.2,
    "gaps": 0.25,
}


def vary(text, solutions, random, tally):
    """The text with some further rules, and the solutions that are left."""
    variations = Variations(text, random, dict(solutions))
    for name, chance in CHANCES.items():
        if random.random() < chance:
            getattr(variations, name)()
            tally[f"varied by {name}"] += 1
    return variations.finish(), variations.solutions
