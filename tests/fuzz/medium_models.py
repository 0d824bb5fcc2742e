"""Random MiniZinc models that take thousands of conflicts, each around a planted solution.

To cover another global, add a method to `Writer` and name it in GLOBALS.
"""

import random

# Each method that writes a global, with the file that defines it.
GLOBALS = {
    "sliding_sum": "sliding_sum",
    "among": "among",
    "count": "count",
    "all_different": "all_different",
    "cardinality": "global_cardinality_low_up",
    "table": "table",
    "regular": "regular",
    "cumulative": "cumulative",
    "disjunctive": "disjunctive",
}
PLAIN = ("clause", "clause", "either_order", "linear", "lookup", "arithmetic", "windows")
VARIABLE_CHOICES = ("input_order", "input_order", "first_fail", "smallest", "dom_w_deg")
VALUE_CHOICES = ("min", "max", "split", "reverse_split", "median", "random")


class Writer:
    """`x` is an array over 1..size, and `t` a shorter one with wider domains."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.size = self.random.randint(3, 6)
        length = {3: 21, 4: 17, 5: 14, 6: 13}[self.size] + self.random.randint(-1, 1)
        self.horizon = self.random.choice((12, 30, 300))
        self.x = [self.random.randint(1, self.size) for _ in range(length)]
        self.t = self.random.sample(range(self.horizon), 5)

    def some(self, count):
        """That many members of x, as (name, planted value)."""
        return [(f"x[{i + 1}]", self.x[i]) for i in self.random.sample(range(len(self.x)), count)]

    def stretch(self, shortest):
        """A run of x, as its text and its planted values."""
        length = self.random.choice((len(self.x), self.random.randint(shortest, len(self.x))))
        start = self.random.randint(0, len(self.x) - length)
        return f"[x[i] | i in {start + 1}..{start + length}]", self.x[start : start + length]

    def values(self):
        return set(self.random.sample(range(1, self.size + 1), self.random.randint(1, 2)))

    def slack(self):
        return self.random.choice((0, 0, 1))

    def comparison(self):
        (left, a), (right, b) = self.some(2)
        if self.random.random() < 0.4:
            right = b = self.random.randint(1, self.size)
        shift = self.random.choice((0, 0, 1, -1))
        truths = {"=": a == b + shift, "!=": a != b + shift, "<": a < b + shift}
        word = self.random.choice(list(truths))
        return f"{left} {word} {right} + {shift}", truths[word]

    def clause(self):
        clauses = []
        while len(clauses) < 5:
            parts = [self.comparison() for _ in range(self.random.randint(2, 3))]
            if any(truth for _, truth in parts):
                clauses.append("(" + " \\/ ".join(text for text, _ in parts) + ")")
        return " /\\ ".join(clauses)

    def either_order(self):
        i, j = self.random.sample(range(5), 2)
        ((name, value),) = self.some(1)
        gap = min(abs(self.t[i] - self.t[j]), self.horizon // 4) - value
        first, second = f"t[{i + 1}]", f"t[{j + 1}]"
        return f"{first} + {name} + {gap} <= {second} \\/ {second} + {name} + {gap} <= {first}"

    def weighted(self, count, largest):
        terms = [(self.random.randint(-largest, largest), *each) for each in self.some(count)]
        text = " + ".join(f"{weight} * {name}" for weight, name, _ in terms)
        return text, sum(weight * value for weight, _, value in terms)

    def linear(self):
        text, total = self.weighted(self.random.randint(3, 9), 9)
        if self.random.random() < 0.3:
            i = self.random.randrange(5)
            text, total = f"{text} + t[{i + 1}]", total + self.t[i]
        return f"{text} {self.random.choice(('=', '=', '<=', '>='))} {total}"

    def lookup(self):
        (index, place), (other, value) = self.some(2)
        items = self.some(self.size)
        if self.random.random() < 0.4:
            items = [(str(each), each) for each in self.random.choices(range(9), k=self.size)]
        array = ", ".join(name for name, _ in items)
        word = self.random.choice(("=", "<=", ">="))
        return f"[{array}][{index}] {word} {other} + {items[place - 1][1] - value}"

    def arithmetic(self):
        (p, a), (q, b), (r, c) = self.some(3)
        i = self.random.randrange(5)
        wide, w = f"t[{i + 1}]", self.t[i]
        text, value = self.random.choice(
            [
                (f"({p} - 2) * ({q} - 3) + {r}", (a - 2) * (b - 3) + c),
                (f"{p} * {wide} - {q} * {r}", a * w - b * c),
                (f"{wide} div {p} - {q}", w // a - b),
                (f"{wide} mod ({p} + 1) + {q}", w % (a + 1) + b),
                (f"abs({p} - {q}) + {r}", abs(a - b) + c),
                (f"max([{p}, {q}, {r}]) - min({p}, {wide})", max(a, b, c) - min(a, w)),
                (f"({p} + {q} + {r}) mod 2", (a + b + c) % 2),
            ]
        )
        return f"{text} {self.random.choice(('=', '<=', '>='))} {value}"

    def window_rule(self):
        values, window = self.values(), self.random.randint(3, 8)
        members = [each in values for each in self.x]
        sums = [sum(members[i : i + window]) for i in range(len(members) - window + 1)]
        return values, window, min(sums), max(sums)

    def windows(self):
        values, window, low, high = self.window_rule()
        total = f"sum(j in i..i + {window - 1})(x[j] in {values})"
        starts = f"1..{len(self.x) - window + 1}"
        return f"forall(i in {starts})({total} >= {low} /\\ {total} <= {high})"

    def sliding_sum(self):
        values, window, low, high = self.window_rule()
        return f"sliding_sum({low}, {high}, {window}, [bool2int(v in {values}) | v in x])"

    def among(self):
        (text, planted), values = self.stretch(5), self.values()
        return f"among({sum(each in values for each in planted)}, {text}, {values})"

    def count(self):
        (text, planted), ((name, value),) = self.stretch(5), self.some(1)
        return f"count({text}, {name}, {planted.count(value)})"

    def all_different(self):
        distinct = {value: name for name, value in self.some(self.size + 2)}
        return f"all_different([{', '.join(distinct.values())}])"

    def cardinality(self):
        text, planted = self.stretch(6)
        cover = list(range(1, self.size + 1))
        lows = [max(0, planted.count(value) - self.slack()) for value in cover]
        highs = [planted.count(value) + self.slack() for value in cover]
        return f"global_cardinality_low_up({text}, {cover}, {lows}, {highs})"

    def table(self):
        names, planted = zip(*self.some(3), strict=True)
        rows = [self.random.choices(range(1, self.size + 1), k=3) for _ in range(self.size**3 // 3)]
        body = " | ".join(", ".join(map(str, row)) for row in [*rows, planted])
        return f"table([{', '.join(names)}], [| {body} |])"

    def regular(self):
        text, planted = self.stretch(5)
        states = self.random.randint(3, 6)
        moves = [self.random.randint(0, states) for _ in range(states * self.size)]
        state = 1
        for value in planted:
            place = (state - 1) * self.size + value - 1
            state = moves[place] = moves[place] or self.random.randint(1, states)
        table = f"array2d(1..{states}, 1..{self.size}, {moves})"
        return f"regular({text}, {states}, {self.size}, {table}, 1, { ({state, 1}) })"

    def cumulative(self):
        lengths = [self.random.randint(1, self.horizon // 2) for _ in self.t]
        names, uses = zip(*self.some(5), strict=True)
        tasks = list(zip(self.t, lengths, uses, strict=True))
        peak = max(sum(u for s, d, u in tasks if s <= time < s + d) for time in self.t)
        return f"cumulative(t, {lengths}, [{', '.join(names)}], {peak})"

    def disjunctive(self):
        gaps = [min((b - a for b in self.t if b > a), default=3) for a in self.t]
        return f"disjunctive(t, {[self.random.randint(1, gap) for gap in gaps]})"

    def solve_item(self, is_optimising):
        choose = self.random.choice
        search = f"int_search(x, {choose(VARIABLE_CHOICES)}, indomain_{choose(VALUE_CHOICES)})"
        restart = choose(("", " :: restart_luby(20)", " :: restart_geometric(1.2, 10)"))
        annotations = choose(("", f" :: {search}{restart}", f" :: {search}{restart}"))
        goal = f"{choose(('minimize', 'maximize'))} cost" if is_optimising else "satisfy"
        return f"solve{annotations} {goal};"

    def model(self):
        """Its lines, of which any that starts with "constraint" may be left out."""
        is_optimising = self.random.random() < 0.7
        kinds = self.random.sample(list(GLOBALS), self.random.choice((0, 0, 2, 3, 4)))
        # Gecode's decomposition has variables for each point in time.
        kinds = [kind for kind in kinds if kind != "cumulative" or self.horizon < 100]
        lines = [f'include "{GLOBALS[kind]}.mzn";' for kind in kinds]
        lines.append(f"array[1..{len(self.x)}] of var 1..{self.size}: x :: add_to_output;")
        lines.append(f"array[1..5] of var 0..{self.horizon}: t;")
        if is_optimising:
            text, _ = self.weighted(len(self.x), 20)
            definition = f"constraint cost = {text} + (max(t) - min(t)) div 8;"
            lines.append(f"var int: cost :: add_to_output; {definition}")
        # Learning shortens the search for a long equality very little, so this brings conflicts.
        lines.append("constraint {} = {};".format(*self.weighted(len(self.x) - 2, 200)))
        count = self.random.randint(10, 14) + (0 if is_optimising else 4)
        for kind in kinds + self.random.choices([*PLAIN, *kinds], k=count - len(kinds)):
            lines.append(f"constraint {getattr(self, kind)()};")
        return [*lines, self.solve_item(is_optimising)]
