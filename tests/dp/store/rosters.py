"""Random rosters: a diagram for each row, and nothing but sums between the rows."""

import itertools
import random

from dp.store.mixes import braced, listed


class Roster:
    """The shifts are the numbers after `base`, which may be too large to multiply by a price."""

    def __init__(self, seed, base=0):
        self.rng = rng = random.Random(seed)
        self.base = base
        self.days = rng.choice([4, 4, 5])
        self.shifts = range(base + 1, base + (3 if self.days == 5 else rng.randint(3, 4)))
        self.declarations, self.constraints, self.terms = [], [], []
        self.rows = [
            [self.variable(f"{self.shifts[0]}..{self.shifts[-1]}") for _ in range(self.days)]
            for _ in range(rng.choice([1, *[5 - len(self.shifts)] * 5]))
        ]
        self.choices = [self.add_row(row) for row in self.rows]  # each row's words and their costs
        self.covers = []
        hidden = [rng.choice(list(words)) for words in self.choices if words]
        for day in range(self.days if all(self.choices) and len(self.rows) > 1 else 0):
            self.add_cover(day, [word[day] for word in hidden])
        self.goal = rng.choice(["minimize", "maximize"])
        self.scale, self.shift = rng.choice([(1, 0), (1, 0), (3, -7), (-2, 5)])

    def variable(self, domain):
        name = f"v{len(self.declarations)}"
        self.declarations.append(f"var {domain}: {name};")
        return name

    def post(self, name, *arguments):
        self.constraints.append(f"constraint {name}({','.join(map(str, arguments))});")

    def add_row(self, row):
        rng, states, symbols = self.rng, self.rng.randint(2, 3), len(self.shifts)
        kind = rng.choice(["regular", "regular", "regular_nfa", "cost_regular"])
        moves = [
            set(rng.choices(range(1, states + 1), k=rng.random() < 0.93))
            for _ in range(states * symbols)
        ]
        costs = [rng.randint(-5, 9) for _ in moves]
        accepting = {1, rng.randint(1, states)}
        if kind == "regular_nfa":
            moves = [move | {rng.randint(1, states)} if move else move for move in moves]
        cells = map(braced, moves) if kind == "regular_nfa" else [sum(move) for move in moves]
        shape = [listed(row), states, self.shifts[0], symbols, listed(cells), 1, braced(accepting)]
        total = self.variable("-200..200")
        if kind == "cost_regular":
            self.post("mddcp_cost_regular", *shape, listed(costs), total)
        else:
            self.post(f"mddcp_{kind}", *shape)
            # Weights that add up to nothing keep the total small, however large the shifts are.
            weights = [rng.choice([-4, -2, -1, 1, 3, 5]) for _ in row[1:]]
            weights.append(-sum(weights))
            self.post("int_lin_eq", listed([*weights, -1]), listed([*row, total]), 0)
        factor = rng.choice([1, 1, 2, -1])
        self.terms.append((factor, total))
        words = {}
        for word in itertools.product(self.shifts, repeat=self.days):
            paths = {(1, 0)}
            for shift in word:
                places = [((q - 1) * symbols + shift - self.shifts[0], cost) for q, cost in paths]
                paths = {(q, cost + costs[place]) for place, cost in places for q in moves[place]}
            for cost in [cost for state, cost in paths if state in accepting]:
                own = cost if kind == "cost_regular" else sum(map(int.__mul__, weights, word))
                words[word] = factor * own
        return words

    def add_cover(self, day, hidden):
        rng, column = self.rng, [row[day] for row in self.rows]
        sign, relation = rng.choice([1, -1]), rng.choice(["le", "le", "eq"])
        if rng.random() < 0.3:
            weights, names, weigh = (
                [sign * (1 - len(column))] + [sign] * len(column[1:]),
                column,
                int,
            )
        else:
            shift = rng.choice(self.shifts)
            weights, names, weigh = [sign] * len(column), [], shift.__eq__
            for name in column:
                member = self.variable("bool")
                names.append(self.variable("0..1"))
                self.post("int_eq_reif", name, shift, member)
                self.post("bool2int", member, names[-1])

        def total(shifts):
            return sum(weight * weigh(each) for weight, each in zip(weights, shifts, strict=True))

        limit = total(hidden)
        self.post(f"int_lin_{relation}", listed(weights), listed(names), limit)
        test = limit.__ge__ if relation == "le" else limit.__eq__
        self.covers.append(lambda words: test(total([word[day] for word in words])))

    def text(self):
        factors, totals = zip(*self.terms, strict=True)
        cells = [name for row in self.rows for name in row]
        lines = [
            *self.declarations,
            "var -9999..9999: total;",
            "var -99999..99999: goal;",
            f"array [1..{len(cells)}] of var int: x :: output_array([1..{len(cells)}])"
            f" = {listed(cells)};",
            *self.constraints,
            f"constraint int_lin_eq({listed([*factors, -1])}, {listed([*totals, 'total'])}, 0);",
            f"constraint int_lin_eq([{self.scale}, -1], [total, goal], {-self.shift});",
            f"solve :: int_search(x, input_order, indomain_min, complete) {self.goal} goal;",
        ]
        return "\n".join(lines)

    def expected(self):
        """The optimum alone, or nothing."""
        found = [
            self.scale * sum(map(dict.get, self.choices, words)) + self.shift
            for words in itertools.product(*self.choices)
            if all(cover(words) for cover in self.covers)
        ]
        return found and [(min if self.goal == "minimize" else max)(found)]
