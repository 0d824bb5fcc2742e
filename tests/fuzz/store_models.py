"""Mixes in the spellings that the readers of sequences and of exact diagrams must tell apart.

Arrays have constants and repeated variables in them, limits lie at the ends of what is possible,
and some constraints only look like the ones that a reader knows.
"""

import itertools
import random

from dp.store.mixes import RULES, Mix, braced, listed

from fznmdd.budgets import MOST_SUMS

MORE_RULES = [
    "written_windows",
    "ragged_sequence",
    "ragged_cardinality",
    "ragged_distinct",
    "shared_sum",
    "weighted_equality",
    "conditional",
    "overlapping_tables",
    "nondeterministic",
    "one_way_windows",
    "one_way_sum",
]
# Some readers act only where several rules meet.
THEMES = [
    ["demands", "option", "option"],
    ["demands", "option", "written_windows"],
    ["ragged_cardinality", "option", "option"],
    ["demands", "option", "unary_cost"],
    ["one_sided_demand"],
    ["one_sided_demand"],
    ["loose_windows"],
    ["two_rows"],
    ["two_rows"],
    ["one_way_sum", "option"],
    ["demands", "one_way_windows"],
    ["bits", "windows_of_bits"],
    ["bits", "windows_of_bits", "cost"],
    ["written_windows", "written_windows"],
    ["long_regular", "unary_cost"],
    ["overlapping_tables"],
    ["time_windows"],
    ["time_windows"],
]


class Variation(Mix):
    searched = "x"

    def __init__(self, seed):
        chooser = random.Random(f"kinds {seed}")
        kinds = chooser.choice(THEMES) if chooser.random() < 0.6 else []
        count = chooser.randint(0, 1) if kinds else chooser.randint(1, 3)
        more = chooser.choices(RULES + 2 * MORE_RULES, k=count)
        super().__init__(seed, kinds + [kind for kind in more if kind != "time_windows"])
        if self.objective and chooser.random() < 0.25:
            self.loosen_objective(chooser.choice([1, 1, -1]))

    def draw_shape(self, is_permutation):
        # States must forget a part of their prefix before one can dominate another.
        if self.kinds[0] in ("two_rows", "one_sided_demand"):
            return self.rng.randint(8, 9), 2
        return super().draw_shape(is_permutation)

    def loosen_objective(self, tie):
        """The objective is only no better than its sum, or with the tie -1 no worse."""
        (name, value), sign = self.objective, tie * (1 if self.goal == "minimize" else -1)
        values = [value(word) for word in self.words()] or [0]
        ends = min(values) - 2, max(values) + 2
        loose, terms = self.variable(f"{ends[0]}..{ends[1]}"), f"[{sign},{-sign}]"
        self.post("int_lin_le", terms, listed([name, loose]), 0)
        self.objective = (loose, value if tie > 0 else lambda _: ends[self.goal == "maximize"])

    def draw_domains(self):
        rng = self.rng
        domains = super().draw_domains() if rng.random() < 0.4 else [list(self.values)] * self.n
        if rng.random() < 0.25:
            place = rng.randrange(self.n)
            domains[place] = [self.hidden[place]]
        return domains

    def text(self):
        return super().text().replace("int_search(x,", f"int_search({self.searched},")

    def bits(self):
        """A matrix of 0/1 variables that search runs along. A few rows are nearly one-hot."""
        rng, self.matrix = self.rng, []
        for name in self.x:
            # Where a value has no bit or two, the constraints allow for that.
            flaw = rng.choice([""] * 25 + ["no bit", "two bits"])
            sets = [{value} for value in self.values] + [{1, 2}] * (flaw == "two bits")
            sets[0] = {0} if flaw == "no bit" else sets[0]
            truths = [self.variable("bool") for _ in sets]
            row = [self.variable("0..1") for _ in sets]
            for counted, truth, bit in zip(sets, truths, row, strict=True):
                self.post("set_in_reif", name, braced(counted), truth)
                self.post("bool2int", truth, bit)
            if flaw == "no bit":
                self.post("int_lin_le", listed([1] * len(row)), listed(row), 1)
            elif flaw == "two bits" and rng.random() < 0.5:
                self.post("int_lin_le", listed([1] * len(row)), listed(row), 2)
                self.post("int_lin_le", listed([-1] * len(row)), listed(row), -1)
            elif flaw or rng.random() < 0.3:
                self.post("bool_clause", listed(truths), "[]")
                for first, second in itertools.combinations(range(len(sets)), 2):
                    if not sets[first] & sets[second]:
                        self.post("bool_clause", "[]", listed([truths[first], truths[second]]))
            else:
                self.post("int_lin_eq", listed([1] * len(row)), listed(row), 1)
                self.post("int_lin_eq", listed([*self.values, -1]), listed([*row, name]), 0)
            self.matrix.append(list(zip(sets, row, strict=True)))
        self.searched = listed(bit for row in self.matrix for _, bit in row)

    def windows_of_bits(self):
        """Sums over the bits of a few steps, and over one value's bits in all of them."""
        rng, weights = self.rng, [0, *self.weights()]
        parts = [(slice(i, i + 3), weights) for i in range(self.n - 2)]
        parts += [(slice(None), [int(v == each) for v in range(9)]) for each in self.values]
        for part, row in parts:

            def total(x, part=part, row=row):
                steps = zip(x[part], self.matrix[part], strict=True)
                return sum(row[min(on)] for value, bits in steps for on, _ in bits if value in on)

            terms = [(row[min(on)], bit) for bits in self.matrix[part] for on, bit in bits]
            limit = total(self.hidden) + rng.choice([0, 0, 1])
            self.post("int_lin_le", *map(listed, zip(*terms, strict=True)), limit)
            self.tests.append(lambda x, total=total, limit=limit: total(x) <= limit)

    def one_way_windows(self):
        """Terms that are only at least, or only at most, a function of a layer."""
        rng, sign = self.rng, self.rng.choice([1, 1, -1])
        weights, names = [rng.choice([0, 1, 1, 2]) for _ in self.values], []
        for name in self.x:
            names.append(self.variable("0..2" if sign > 0 else "-2..0"))
            for value, weight in enumerate(weights, 1):
                premise = self.variable("bool")
                self.post("int_eq_reif", name, value, premise)
                self.post("int_lin_le_imp", f"[{-sign}]", f"[{names[-1]}]", -weight, premise)
        window = rng.randint(2, 3)

        def sums(x):
            row = [weights[value - 1] for value in x]
            return [sum(row[i : i + window]) for i in range(self.n - window + 1)]

        # The terms can rise, so the first window can have any sum from its least up.
        up = max(sums(self.hidden))
        spelling = rng.choice(["sliding", "sums", "one equation", "one sliding window"])
        if spelling == "sliding":
            self.post("mddcp_sliding_sum", *sorted([0, sign * up]), window, listed(names))
        elif spelling == "sums":
            for first in range(self.n - window + 1):
                terms = listed(names[first : first + window])
                self.post("int_lin_le", listed([sign] * window), terms, up)
        elif spelling == "one equation":
            self.post("int_lin_eq", listed([sign] * window), listed(names[:window]), up)
        else:
            self.post("mddcp_sliding_sum", sign * up, sign * up, window, listed(names[:window]))
        count = 1 if spelling.startswith("one") else self.n
        self.tests.append(lambda x: max(sums(x)[:count]) <= up)

    def one_way_sum(self):
        """A limit on such terms. A coefficient may have the sign for which their bound says
        nothing, and the term then goes to an end of its domain."""
        rng, names, factors, parts = self.rng, [], [], []
        for name in self.x:
            sign, table = rng.choice([1, -1]), [rng.randint(-2, 3) for _ in self.values]
            names.append(self.variable("-2..3"))
            factors.append(sign * rng.choice([1, 1, 1, 2, -1]))
            for value, cell in enumerate(table, 1):
                premise = self.variable("bool")
                self.post("int_eq_reif", name, value, premise)
                self.post("int_lin_le_imp", f"[{-sign}]", f"[{names[-1]}]", -sign * cell, premise)
            cells = table if sign * factors[-1] > 0 else [3 if sign > 0 else -2] * self.top
            parts.append([factors[-1] * cell for cell in cells])

        def least(x):
            return sum(part[value - 1] for part, value in zip(parts, x, strict=True))

        limit = least(self.hidden) + rng.randint(0, 2)
        self.post("int_lin_le", listed(factors), listed(names), limit)
        self.tests.append(lambda x: least(x) <= limit)

    def two_rows(self):
        """A diagram on each half of the array, and sums along one half, or both, or a little more
        than one. The last of them may be the objective."""
        rng, halves = self.rng, [range(4), range(4, self.n)]
        for places in halves:
            arguments, accepts = self.automaton(self.terms(places), 3)
            self.post("mddcp_regular", *arguments)
            self.tests.append(lambda x, p=places, accepts=accepts: accepts(self.pick(x, p)))
        across = rng.choice([range(self.n), range(5), range(3, self.n)])
        for places in rng.choice([halves, [across], [*halves, across]]):
            tables = {place: rng.sample(range(-5, 9), self.top) for place in places}
            names = [self.lookup(self.x[place], table) for place, table in tables.items()]

            def total(x, tables=tables):
                return sum(table[x[place] - 1] for place, table in tables.items())

            up = total(self.hidden) + rng.choice([3, 99])
            name = self.named_sum(names, -99, up)
            self.tests.append(lambda x, total=total, up=up: total(x) <= up)
        if rng.random() < 0.7:
            self.objective = (name, total)

    def ragged(self):
        """The places of an array's terms. A negative one stands for the opposite constant."""
        rng, places = self.rng, list(range(self.n))
        if rng.random() < 0.4:
            places.insert(rng.randint(0, len(places)), -rng.choice(self.values))
        if rng.random() < 0.15:
            places.insert(rng.randint(0, len(places)), rng.randrange(self.n))
        if rng.random() < 0.25:
            del places[rng.randrange(len(places))]
        if rng.random() < 0.1:
            places[1], places[2] = places[2], places[1]
        return places[:: rng.choice([1, 1, -1])]

    def terms(self, places):
        return [self.x[place] if place >= 0 else -place for place in places]

    @staticmethod
    def pick(x, places):
        return [x[place] if place >= 0 else -place for place in places]

    def weights(self):
        lowest, spread = self.rng.choice([(0, 1), (0, 1), (0, 1), (0, 2), (-2, 3), (1, 1)])
        return [lowest + self.rng.randint(0, spread) for _ in self.values]

    def between(self, names, low, up, factor=1):
        """Confine a sum, by two inequalities or by a variable that nothing else mentions."""
        rng, factors = self.rng, [factor] * len(names)
        ends = sorted([factor * low, factor * up])
        if rng.random() < 0.5:
            self.post("int_lin_le", listed(factors), listed(names), ends[1])
            self.post("int_lin_le", listed(-a for a in factors), listed(names), -ends[0])
            return
        shift, sign = rng.randint(-1, 1), rng.choice([1, -1])
        least, most = sorted([sign * (shift - end) for end in ends])
        terms = list(zip(factors, names, strict=True))
        terms.insert(rng.choice([0, len(terms)]), (sign, self.variable(f"{least}..{most}")))
        self.post("int_lin_eq", *map(listed, zip(*terms, strict=True)), shift)

    def around(self, value):
        return value - self.rng.choice([0, 0, 1, 2]), value + self.rng.choice([0, 0, 1, 2])

    def written_windows(self):
        rng, window = self.rng, self.rng.randint(2, min(4, self.n - 1))
        weights, factor = self.weights(), rng.choice([1, 1, -1, 2])
        counted = {value for value in self.values if weights[value - 1]}
        is_among = set(weights) == {0, 1} and rng.random() < 0.4
        names = [] if is_among else [self.lookup(name, weights) for name in self.x]
        for first in range(self.n - window + 1):
            places = list(range(first, first + window))
            if rng.random() < 0.15:
                places[rng.randrange(window)] = rng.randrange(self.n)

            def total(x, places=places):
                return sum(weights[x[place] - 1] for place in places)

            low, up = self.around(total(self.hidden))
            if is_among:
                count = self.variable(f"{low}..{up}")
                self.post("mddcp_among", count, listed(self.terms(places)), braced(counted))
            elif rng.random() < 0.1:
                terms = listed(names[place] for place in places)
                self.post("int_lin_ne", listed([1] * window), terms, low - 1)
                self.tests.append(lambda x, total=total, low=low: total(x) != low - 1)
                continue
            else:
                self.between([names[place] for place in places], low, up, factor)
            self.tests.append(lambda x, total=total, low=low, up=up: low <= total(x) <= up)

    def slide(self, places, weights, window, margins):
        def sums(x):
            row = [weights[value - 1] for value in self.pick(x, places)]
            return [sum(row[i : i + window]) for i in range(len(row) - window + 1)]

        low, up = min(sums(self.hidden)) - margins[0], max(sums(self.hidden)) + margins[1]
        names = [self.lookup(self.x[at], weights) if at >= 0 else weights[-at - 1] for at in places]
        self.post("mddcp_sliding_sum", low, up, window, listed(names))
        self.tests.append(lambda x: all(low <= each <= up for each in sums(x)))

    def ragged_sequence(self):
        margins = self.rng.choices([0, 0, 1], k=2)
        self.slide(self.ragged(), self.weights(), self.rng.randint(1, 3), margins)

    def option(self):
        places = list(range(self.rng.choice([0, 0, 0, 1]), self.n))
        self.slide(places, self.weights(), self.rng.randint(2, 3), [self.rng.choice([0, 9]), 0])

    def loose_windows(self):
        """Totals that differ little, so that the windows of one say something of the other."""
        rng = self.rng
        weights = [rng.randint(0, 3) for _ in self.values]
        for sign in (1, rng.choice([1, -1])):
            weights = [sign * weight + (rng.random() < 0.3) for weight in weights]
            self.slide(list(range(self.n)), weights, rng.randint(2, 3), rng.choices([0, 1, 3], k=2))

    def demands(self):
        rng, loose = self.rng, self.rng.choice([0, 0, 1])
        counts = [self.hidden.count(value) for value in self.values]
        limits = [(n - rng.randint(0, loose), n + rng.randint(0, loose)) for n in counts]
        spelling = rng.choice(["cardinality", "sums", "among"])
        if spelling == "cardinality":
            names = [self.variable(f"{low}..{up}") for low, up in limits]
            self.post("mddcp_global_cardinality", "x", listed(self.values), listed(names))
        for value, (low, up) in zip(self.values, limits, strict=True):
            if spelling == "sums":
                self.between(self.indicators({value}), low, up, rng.choice([1, 1, 3, -2]))
            elif spelling == "among":
                self.post("mddcp_among", self.variable(f"{low}..{up}"), "x", braced({value}))
            self.tests.append(lambda x, v=value, low=low, up=up: low <= x.count(v) <= up)

    def one_sided_demand(self):
        """A value's count has one limit, and so have its windows. If those are on the same side,
        the windows take no room from the demand. Each use has a price, and all have one sign, so
        that for one of the goals the demand binds."""
        rng, value = self.rng, self.rng.choice(self.hidden)
        count, is_least = self.hidden.count(value), rng.random() < 0.5
        low, up = (count, self.n) if is_least else (0, count)
        # After so many other values, a store does not hold the count as a sum.
        absent = range(-rng.choice([0, MOST_SUMS, MOST_SUMS]), 0)
        counts = listed([*[0] * len(absent), self.variable(f"{low}..{up}")])
        self.post("mddcp_global_cardinality", "x", [*absent, value], counts)
        self.tests.append(lambda x: low <= x.count(value) <= up)
        margins = [0, 9] if is_least == (rng.random() < 0.8) else [9, 0]
        weights = [int(each == value) for each in self.values]
        self.slide(list(range(self.n)), weights, rng.randint(2, 3), margins)
        prices = [rng.randint(1, 11) for _ in self.x]
        names = [
            self.lookup(x, [p * w for w in weights]) for x, p in zip(self.x, prices, strict=True)
        ]
        total = self.named_sum(names, -99, 99)
        self.objective = (total, lambda x: sum(itertools.compress(prices, map(value.__eq__, x))))

    def ragged_cardinality(self):
        places = self.ragged()
        cover = self.rng.choices(range(self.top + 2), k=self.top + 1)
        bounds = [self.around(self.pick(self.hidden, places).count(value)) for value in cover]
        counts = [self.variable(f"{low}..{up}") for low, up in bounds]
        self.post("mddcp_global_cardinality", *map(listed, (self.terms(places), cover, counts)))
        for value, (low, up) in zip(cover, bounds, strict=True):
            self.tests.append(
                lambda x, v=value, low=low, up=up: low <= self.pick(x, places).count(v) <= up
            )

    def ragged_distinct(self):
        """Some of the disequalities of a clique, or a global on a function of each variable."""
        rng = self.rng
        if rng.random() < 0.5:
            for i, j in itertools.combinations(range(self.n), 2):
                sign, gap = rng.choice([(-1, 0)] * 12 + [(-1, 1), (1, 0)])
                if self.hidden[i] + sign * self.hidden[j] != gap:
                    self.post("int_lin_ne", f"[1,{sign}]", listed([self.x[i], self.x[j]]), gap)
                    self.tests.append(lambda x, i=i, j=j, s=sign, g=gap: x[i] + s * x[j] != g)
            return
        places = [place for place in self.ragged() if place >= 0]
        tables = [[rng.randint(0, self.n + 1) for _ in self.values] for _ in places]

        def row(x):
            return [table[x[place] - 1] for place, table in zip(places, tables, strict=True)]

        excepted = {value for value in row(self.hidden) if row(self.hidden).count(value) > 1}
        names = map(self.lookup, self.terms(places), tables)
        self.post("mddcp_all_different_except", listed(names), braced(excepted))
        self.tests.append(lambda x: all(row(x).count(v) == 1 or v in excepted for v in row(x)))

    def named_sum(self, names, low, up):
        total = self.variable(f"{low}..{up}")
        self.post("int_lin_eq", listed([1] * len(names) + [-1]), listed([*names, total]), 0)
        return total

    def shared_sum(self):
        """A sum whose variable has limits of its own, and is in a constraint beyond the store."""
        names, total = self.separable(4)
        low, up = total(self.hidden) - self.rng.randint(0, 6), total(self.hidden) + 3
        name, odd = self.named_sum(names, low, up), total(self.hidden) + 1
        self.post("set_in", name, braced(set(range(low, up + 1)) - {odd}))
        self.tests.append(lambda x: low <= total(x) <= up and total(x) != odd)

    def unary_sum(self, size):
        tables = [[self.rng.randint(-size, size) for _ in self.values] for _ in self.x]
        names = list(map(self.lookup, self.x, tables))
        return names, lambda x: sum(table[v - 1] for table, v in zip(tables, x, strict=True))

    def weighted_equality(self):
        """An equality, or a range that is nearly one."""
        names, total = self.unary_sum(3)
        low = total(self.hidden)
        up = low + self.rng.choice([0, 0, 1])
        self.between(names, low, up)
        self.tests.append(lambda x: low <= total(x) <= up)

    def unary_cost(self):
        names, total = self.unary_sum(9)
        self.objective = (self.named_sum(names, -99, 99), total)

    def automaton(self, terms, states):
        """The arguments of a `regular` that rejects few words, and its test of a word."""
        moves = [
            self.rng.randint(self.rng.random() < 0.7, states) for _ in range(states * self.top)
        ]

        def accepts(word):
            state = 1
            for value in word:
                state = state and moves[(state - 1) * self.top + value - 1]
            return state > 0

        return (listed(terms), states, 1, self.top, listed(moves), 1, f"1..{states}"), accepts

    def long_regular(self):
        places = self.ragged() if self.rng.random() < 0.5 else range(self.n)
        arguments, accepts = self.automaton(self.terms(places), 3)
        self.post("mddcp_regular", *arguments)
        self.tests.append(lambda x: accepts(self.pick(x, places)))

    def nondeterministic(self):
        moves = [
            set(self.rng.sample([1, 2, 3], self.rng.randint(0, 2))) for _ in range(3 * self.top)
        ]

        def accepts(x):
            states = {1}
            for value in x:
                states = set().union(*[moves[(each - 1) * self.top + value - 1] for each in states])
            return bool(states)

        self.post("mddcp_regular_nfa", "x", 3, 1, self.top, listed(map(braced, moves)), 1, "1..3")
        self.tests.append(accepts)

    def conditional(self):
        """One of three constraints holds, so a reader may rely on none of them."""
        controls = [self.variable("bool") for _ in range(3)]
        arguments, accepts = self.automaton(self.x, 2)
        self.post("mddcp_regular_reif", *arguments, controls[0])
        limits = [sum(self.hidden[:3]) - 1, sum(self.hidden) - self.rng.randint(0, 2)]
        self.post("int_lin_le_reif", "[1,1,1]", listed(self.x[:3]), limits[0], controls[1])
        self.post("int_lin_eq_imp", listed([1] * self.n), "x", limits[1], controls[2])
        self.post("bool_clause", listed(controls), "[]")
        self.tests.append(lambda x: accepts(x) or sum(x[:3]) <= limits[0] or sum(x) == limits[1])

    def overlapping_tables(self):
        rng, scope = self.rng, self.rng.sample(range(self.n), 4)
        for _ in range(3):
            places = rng.sample(scope[: rng.choice([3, 4])], 3)
            places += rng.choice([[], [], [places[0]], [-rng.choice(self.values)]])
            rows = set(itertools.product(self.values, repeat=len(places)))
            rows = {row for row in sorted(rows) if rng.random() < 0.7}
            rows.add(tuple(self.pick(self.hidden, places)))
            cells = listed(cell for row in sorted(rows) for cell in row)
            if rng.random() < 0.9:
                self.post("mddcp_table_int", listed(self.terms(places)), cells)
                self.tests.append(lambda x, p=places, rows=rows: tuple(self.pick(x, p)) in rows)
            else:
                self.post(
                    "mddcp_table_int_reif", listed(self.terms(places)), cells, self.variable("bool")
                )
        self.small_builtin(rng.sample(scope, 3))
        self.small_builtin(rng.sample(scope, 3))
        if rng.random() < 0.3:
            places = sorted(scope[:3])[:: rng.choice([1, 1, -1])]
            arguments, accepts = self.automaton(self.terms(places), 2)
            self.post("mddcp_regular", *arguments)
            self.tests.append(lambda x: accepts(self.pick(x, places)))

    def small_builtin(self, places):
        rng = self.rng
        if rng.random() < 0.2:
            self.post("int_max", *self.terms(places))
            self.tests.append(lambda x: max(x[places[0]], x[places[1]]) == x[places[2]])
            return
        places = places + rng.choice([[], [places[0]], [-1]])
        factors = rng.choices([-2, -1, 1, 2], k=len(places))

        def total(x):
            return sum(map(int.__mul__, factors, self.pick(x, places)))

        relation = rng.choice(["le", "le", "ne", "eq"])
        limit = total(self.hidden) + (relation == "ne")
        arguments = listed(factors), listed(self.terms(places)), limit
        holds = getattr(int, f"__{relation}__")
        if rng.random() < 0.6:
            self.post(f"int_lin_{relation}", *arguments)
            self.tests.append(lambda x: holds(total(x), limit))
        else:
            control, place, value = self.variable("bool"), rng.randrange(self.n), self.top
            suffix, agrees = rng.choice([("reif", int.__eq__), ("imp", int.__ge__)])
            self.post("int_eq_reif", self.x[place], value, control)
            self.post(f"int_lin_{relation}_{suffix}", *arguments, control)
            self.tests.append(lambda x: agrees(holds(total(x), limit), x[place] == value))

    def time_windows(self):
        """Service times, a start, a horizon that binds, and times on either side of zero."""
        rng = self.rng
        if rng.random() < 0.3:
            return super().time_windows()
        excepted = {1} if rng.random() < 0.15 else set()
        self.all_different(excepted)
        origin = rng.choice([0, 0, -20, 7])
        travel = [[rng.choice([0, 1, 2, 3, 9]) for _ in self.values] for _ in self.values]
        service = [rng.randint(0, 2) * rng.randint(0, 1) for _ in self.values]
        early = [origin + rng.randint(-3, 12) for _ in self.values]
        pause = rng.choice([0, 0, 1, -1])
        if rng.random() < 0.4:
            # Only the hidden order is quick, so a long detour beats every shorter one.
            travel, pause = [[7] * self.top for _ in self.values], 0
            for before, place in itertools.pairwise(self.hidden):
                travel[before - 1][place - 1] = 1

        def times(x):
            found = [max(origin, early[x[0] - 1])]
            for before, place in itertools.pairwise(x):
                leg = service[before - 1] + travel[before - 1][place - 1] + pause
                found.append(max(origin, early[place - 1], found[-1] + leg))
            return found

        late = [0] * self.top
        for place, time in zip(self.hidden, times(self.hidden), strict=True):
            late[place - 1] = time + rng.choice([0, 1, 4, 12])
        horizon = max(times(self.hidden)) + rng.choice([0, 2, 30])
        is_due = [rng.random() < 0.9 for _ in self.x]
        spelling, time = rng.choice(["inequalities", "maximum", "array", "departures"]), None
        for i, name in enumerate(self.x):
            before, time = time, self.variable(f"{origin}..{horizon}")
            release = self.lookup(name, early)
            if is_due[i]:
                self.post("int_le", time, self.lookup(name, late))
            if before is None or spelling in ("inequalities", "departures"):
                self.post("int_le", release, time)
            if before is None:
                continue
            parts = [before, self.lookup(self.x[i - 1], service), self.pair_lookup(i, travel)]
            if spelling == "departures":
                parts[:2] = [self.named_sum(parts[:2], -99, 199)]
            if spelling in ("inequalities", "departures"):
                factors = listed([1] * len(parts) + [-1])
                self.post("int_lin_le", factors, listed([*parts, time]), -pause)
                continue
            arrival = self.named_sum([*parts, pause], -99, 199)
            ready = self.variable("-99..199")
            if spelling == "maximum":
                self.post("int_max", release, arrival, ready)
            else:
                self.post("array_int_maximum", ready, listed([arrival, release]))
            self.post("int_le", ready, time)

        def is_punctual(x):
            limits = [late[v - 1] if due else horizon for v, due in zip(x, is_due, strict=True)]
            return max(times(x)) <= horizon and all(map(int.__le__, times(x), limits))

        self.tests.append(is_punctual)
