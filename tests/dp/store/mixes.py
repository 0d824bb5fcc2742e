"""Random mixes of the store's rules along one short array, each with a plain definition."""

import itertools
import random

from fznmdd.api.session import Session
from fznmdd.cli.options import parse_options
from fznmdd.flatzinc.load import parse


def listed(items):
    return "[" + ",".join(map(str, items)) + "]"


def braced(items):
    return "{" + ",".join(map(str, sorted(items))) + "}"


class Mix:
    """Each rule is fitted loosely around a hidden assignment, so that most mixes have solutions."""

    def __init__(self, seed, kinds=None):
        self.rng = rng = random.Random(seed)
        self.kinds = kinds or rng.choices(RULES, k=rng.randint(2, 4))
        is_permutation = "time_windows" in self.kinds
        self.n, self.top = self.draw_shape(is_permutation)
        self.values = range(1, self.top + 1)
        self.hidden = (
            rng.sample(self.values, self.n)
            if is_permutation
            else rng.choices(self.values, k=self.n)
        )
        self.domains = self.draw_domains()
        self.x = [f"x{i}" for i in range(self.n)]
        self.declarations = [
            f"var {braced(domain)}: {name};"
            for name, domain in zip(self.x, self.domains, strict=True)
        ]
        self.declarations.append(
            f"array [1..{self.n}] of var int: x :: output_array([1..{self.n}]) = {listed(self.x)};"
        )
        self.constraints, self.tests = [], []
        self.objective = None  # a variable's name, and its value as a function of the array
        for kind in self.kinds:
            getattr(self, kind)()
        self.goal = rng.choice(["minimize", "maximize"]) if self.objective else "satisfy"
        if self.objective and rng.random() < 0.3:
            self.rescale_objective(rng.choice([-3, -1, 2]), rng.choice([7, -(10**15)]))

    def draw_shape(self, is_permutation):
        """The array's length, and its greatest value."""
        n = self.rng.randint(4, 5 if is_permutation else 7)
        return n, n if is_permutation else self.rng.randint(2, 3 if n > 5 else 5)

    def draw_domains(self):
        chance = self.rng.random
        return [
            [v for v in self.values if v == hidden or chance() < 0.88] for hidden in self.hidden
        ]

    def rescale_objective(self, scale, shift):
        name, value = self.objective
        scaled = self.variable(f"{shift - 999}..{shift + 999}")
        self.post("int_lin_eq", listed([scale, -1]), listed([name, scaled]), -shift)
        self.objective = (scaled, lambda x: scale * value(x) + shift)

    def variable(self, domain):
        name = f"v{len(self.declarations)}"
        self.declarations.append(f"var {domain}: {name} :: var_is_introduced :: is_defined_var;")
        return name

    def post(self, name, *arguments):
        self.constraints.append(f"constraint {name}({','.join(map(str, arguments))});")

    def counted(self):
        return set(self.rng.sample(self.values, self.rng.randint(1, self.top - 1)))

    def indicators(self, counted):
        names = []
        for name in self.x:
            member, number = self.variable("bool"), self.variable("0..1")
            self.post("set_in_reif", name, braced(counted), member)
            self.post("bool2int", member, number)
            names.append(number)
        return names

    def lookup(self, index, table):
        name = self.variable(f"{min(table)}..{max(table)}")
        self.post("array_int_element", index, listed(table), name)
        return name

    def pair_lookup(self, i, table):
        index = self.variable(f"1..{self.top**2}")
        terms = listed([self.x[i - 1], self.x[i], index])
        self.post("int_lin_eq", listed([self.top, 1, -1]), terms, self.top)
        return self.lookup(index, [cell for row in table for cell in row])

    def near(self, value):
        return value - self.rng.choice([0, 0, 1, 1, 2]), value + self.rng.choice(
            [-1, 0, 0, 0, 1, 1, 1, 2]
        )

    def separable(self, size):
        """The variables of a sum of functions of one or two neighbours, and the sum itself."""
        rng, is_paired = self.rng, self.rng.random() < 0.4
        names, parts = [], []
        for i in range(self.n):
            table = [[rng.randint(-size, size) for _ in self.values] for _ in self.values]
            if is_paired and i > 0:
                names.append(self.pair_lookup(i, table))
                parts.append(lambda x, i=i, t=table: t[x[i - 1] - 1][x[i] - 1])
            elif i < 3 or rng.random() < 0.85:
                names.append(self.lookup(self.x[i], table[0]))
                parts.append(lambda x, i=i, t=table: t[0][x[i] - 1])
        return names, lambda x: sum(part(x) for part in parts)

    def sequence(self):
        window = self.rng.randint(2, self.n - 1)
        if self.rng.random() < 0.25:
            names, weight = self.x, int
        else:
            counted = self.counted()
            names, weight = self.indicators(counted), counted.__contains__

        def sums(x):
            return [sum(map(weight, x[i : i + window])) for i in range(self.n - window + 1)]

        low, up = self.near(min(sums(self.hidden)))[0], self.near(max(sums(self.hidden)))[1]
        self.post("mddcp_sliding_sum", low, up, window, listed(names[:: self.rng.choice([1, -1])]))
        self.tests.append(lambda x: all(low <= each <= up for each in sums(x)))

    def generalised_sequence(self):
        counted = self.counted()
        names = self.indicators(counted)
        for _ in range(3):
            first = self.rng.randrange(self.n - 2)
            part = slice(first, self.rng.randint(first + 3, self.n))
            low, up = self.near(sum(v in counted for v in self.hidden[part]))
            if self.rng.random() < 0.5:
                self.post(
                    "mddcp_among",
                    self.variable(f"{low}..{up}"),
                    listed(self.x[part]),
                    braced(counted),
                )
            else:
                for sign, limit in ((1, up), (-1, -low)):
                    self.post(
                        "int_lin_le", listed([sign] * len(names[part])), listed(names[part]), limit
                    )
            self.tests.append(
                lambda x, part=part, low=low, up=up: low <= sum(v in counted for v in x[part]) <= up
            )

    def cardinality(self):
        cover = sorted(self.counted())
        bounds = [self.near(self.hidden.count(value)) for value in cover]
        counts = [self.variable(f"{low}..{up}") for low, up in bounds]
        self.post("mddcp_global_cardinality", "x", listed(cover), listed(counts))
        self.tests.append(
            lambda x: all(
                low <= x.count(v) <= up for v, (low, up) in zip(cover, bounds, strict=True)
            )
        )
        if len(counts) > 1:
            self.post("int_ne", counts[0], counts[1])
            self.tests.append(lambda x: x.count(cover[0]) != x.count(cover[1]))

    def all_different(self, excepted=None):
        if excepted is None:
            excepted = {value for value in self.values if self.hidden.count(value) > 1}
        if excepted:
            self.post("mddcp_all_different_except", "x", braced(excepted))
        elif self.rng.random() < 0.5:
            self.post("mddcp_all_different", "x")
        else:
            for pair in itertools.combinations(self.x, 2):
                self.post("int_ne", *pair)
        self.tests.append(lambda x: all(x.count(v) == 1 or v in excepted for v in x))

    def knapsack(self):
        names, total = self.separable(9)
        factor, limit = self.rng.choice([1, 1, 2]), total(self.hidden) + self.rng.randint(-1, 4)
        if self.rng.random() < 0.3:
            # The limit is a variable that is not the objective.
            terms = listed([*names, self.variable(f"{limit // factor - 5}..{limit // factor}")])
            self.post("int_lin_le", listed([1] * len(names) + [-factor]), terms, 0)
            limit = limit // factor * factor
        else:
            self.post("int_lin_le", listed([1] * len(names)), listed(names), limit)
        self.tests.append(lambda x: total(x) <= limit)

    def equality(self):
        names, total = self.separable(self.rng.choice([2, 5, 400, 10**6]))
        goal = total(self.hidden) + (self.rng.random() < 0.1)
        self.post("int_lin_eq", listed([1] * len(names)), listed(names), goal)
        self.tests.append(lambda x: total(x) == goal)

    def neighbours(self):
        for i in range(1, self.n):
            step = self.rng.randint(-1, 1)
            if self.hidden[i] - self.hidden[i - 1] != step:
                self.post("int_lin_ne", "[1,-1]", listed([self.x[i], self.x[i - 1]]), step)
                self.tests.append(lambda x, i=i, step=step: x[i] - x[i - 1] != step)

    def cost(self):
        if self.objective is None:
            names, total = self.separable(9)
            self.objective = (self.variable("-99..99"), total)
            self.post(
                "int_lin_eq",
                listed([1] * len(names) + [-1]),
                listed([*names, self.objective[0]]),
                0,
            )

    def regular(self, has_costs=False):
        rng, states = self.rng, self.rng.randint(2, 4)
        scope = [i for i in range(self.n) if i in (1, 2) or rng.random() < 0.85]
        moves = [rng.randint(rng.random() < 0.5, states) for _ in range(states * self.top)]
        costs = [rng.randint(-5, 9) for _ in moves]
        accepting = {1, *rng.sample(range(1, states + 1), states - 1)}

        def run(x):
            state, cost = 1, 0
            for i in scope:
                place = (state - 1) * self.top + x[i] - 1
                state, cost = moves[place], cost + costs[place]
                if state == 0:
                    return None
            return cost if state in accepting else None

        shape = (
            listed(self.x[i] for i in scope),
            states,
            1,
            self.top,
            listed(moves),
            1,
            braced(accepting),
        )
        if not has_costs:
            self.post("mddcp_regular", *shape)
            self.tests.append(lambda x: run(x) is not None)
            return
        low, up = rng.randint(-30, 5), rng.randint(10, 60)
        total = self.variable(f"{low}..{up}")
        self.post("mddcp_cost_regular", *shape, listed(costs), total)
        self.tests.append(lambda x: run(x) is not None and low <= run(x) <= up)
        if self.objective is None and rng.random() < 0.7:
            self.objective = (total, run)

    def cost_regular(self):
        self.regular(True)

    def table(self):
        first = self.rng.randrange(self.n - 2)
        rows = {tuple(self.rng.choices(self.values, k=3)) for _ in range(self.top**3)}
        cells = listed(cell for row in sorted(rows) for cell in row)
        self.post("mddcp_table_int", listed(self.x[first : first + 3]), cells)
        self.tests.append(lambda x: x[first : first + 3] in rows)

    def time_windows(self):
        rng = self.rng
        self.all_different(set())
        quickest = rng.choice([0, 0, -4])
        travel = [[rng.randint(quickest, 9) for _ in self.values] for _ in self.values]
        early, late, now = [0] * self.top, [0] * self.top, 0
        for i, place in enumerate(self.hidden):
            now = max(0, now + travel[self.hidden[i - 1] - 1][place - 1]) if i else 0
            early[place - 1], late[place - 1] = (
                max(0, now - rng.randint(0, 12)),
                now + rng.randint(0, 14),
            )
        uses_maximum, time = rng.random() < 0.5, None
        for i, name in enumerate(self.x):
            before, time, release = time, self.variable("0..99"), self.lookup(name, early)
            self.post("int_le", time, self.lookup(name, late))
            if before is None or not uses_maximum:
                self.post("int_eq" if uses_maximum else "int_le", release, time)
            if before is not None:
                arrival = self.variable("-9..199") if uses_maximum else time
                terms = listed([before, self.pair_lookup(i, travel), arrival])
                self.post("int_lin_eq" if uses_maximum else "int_lin_le", "[1,1,-1]", terms, 0)
                if uses_maximum:
                    self.post("int_max", release, arrival, time)

        def is_punctual(x):
            now = 0
            for i, place in enumerate(x):
                now = max(early[place - 1], now + (travel[x[i - 1] - 1][place - 1] if i else 0))
                if now > late[place - 1]:
                    return False
            return True

        self.tests.append(is_punctual)

    def text(self):
        pick = self.rng.choice(["input_order", "input_order", "first_fail", "largest"])
        value = self.rng.choice(
            ["indomain_min", "indomain_max", "outdomain_median", "indomain_split"]
        )
        goal = f"{self.goal} {self.objective[0]}" if self.objective else self.goal
        constraints = self.rng.sample(self.constraints, len(self.constraints))
        solve = f"solve :: int_search(x, {pick}, {value}, complete) {goal};"
        return "\n".join([*self.declarations, *constraints, solve])

    def words(self):
        """The array's values in every solution."""
        found = itertools.product(*self.domains)
        for test in self.tests:
            found = filter(test, found)
        return list(found)

    def expected(self):
        """All the solutions, or the optimum alone."""
        found = self.words()
        if self.objective is None or not found:
            return found
        return [(min if self.goal == "minimize" else max)(map(self.objective[1], found))]


RULES = [
    "sequence",
    "sequence",
    "generalised_sequence",
    "cardinality",
    "all_different",
    "knapsack",
    "equality",
    "neighbours",
    "cost",
    "regular",
    "cost_regular",
    "table",
    "time_windows",
]


def open_session(text, *flags):
    return Session(parse(text.encode(), "mix.fzn"), parse_options([*flags, "mix.fzn"]))


def answer(session):
    """In the form of Mix.expected."""
    array = session.model.outputs[0].value
    found = []
    for objective in itertools.islice(session.solutions(), session.wanted or None):
        found.append(tuple(each.value for each in array) if objective is None else objective)
    return found[-1:] if session.is_optimising else sorted(found)
