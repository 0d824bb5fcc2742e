"""Variables without bounds: no claim of a proof may lose a solution that brute force finds.

The solver is made to invent bounds well inside the window that brute force searches, so a bound
that it wrongly takes for derived shows as a lost solution.
"""

import random
from itertools import product
from unittest.mock import patch

from fuzz.definitions import DEFINITIONS
from fuzz.running import GaveUp, allow_seconds, draw_settings, opened
from fznmdd.errors import LimitError
from fznmdd.presolve import bounds

WINDOW = range(-9, 10)
INVENTED = 3
MOST_SOLUTIONS = 400


class Drawing:
    """FlatZinc, and beside it each term and constraint as a function of the decisions."""

    def __init__(self, seed):
        self.random = random.Random(f"unbounded {seed}")
        self.count = self.random.choice((1, 2, 2, 2, 3))
        self.declarations = [f"var int: x{place} :: output_var;" for place in range(self.count)]
        self.terms = [(f"x{place}", lambda row, p=place: row[p]) for place in range(self.count)]
        self.constraints, self.tests = [], []
        for _ in range(self.random.randint(0, 3)):
            self.terms.append(self.function())
        for _ in range(self.random.randint(1, self.count + 2)):
            self.constrain()
        self.goal = self.random.choice(("satisfy", "satisfy", "minimize", "maximize"))
        self.objective = self.random.choice(self.terms[-2:])
        self.random.shuffle(self.constraints)

    def text(self):
        objective = "" if self.goal == "satisfy" else f" {self.objective[0]}"
        lines = self.declarations + [f"constraint {each};" for each in self.constraints]
        return "\n".join([*lines, f"solve {self.goal}{objective};\n"])

    def declare(self, kind):
        name = f"v{len(self.declarations)}"
        self.declarations.append(f"var {kind}: {name} :: is_defined_var;")
        return name

    def operand(self):
        value = self.random.randint(-4, 5)
        is_constant = self.random.random() < 0.25
        return (str(value), lambda row: value) if is_constant else self.random.choice(self.terms)

    def linear(self):
        terms = self.random.choices(self.terms, k=self.random.choice((1, 2, 2, 3)))
        weights = [self.random.choice((1, 1, -1, -1, 2, -2, 3, -4)) for _ in terms]
        pairs = list(zip(weights, terms, strict=True))
        names = [name for name, _ in terms]
        return weights, names, lambda row: sum(a * value(row) for a, (_, value) in pairs)

    def function(self):
        """A term whose value raises ArithmeticError where it is undefined."""
        kind = self.random.choice("sum sum times times abs abs min max div mod pow lookup".split())
        (a, first), (b, second), result = self.operand(), self.operand(), self.declare("int")
        if kind == "sum":
            weights, names, value = self.linear()
            call = f"int_lin_eq({[*weights, -1]}, [{', '.join([*names, result])}], 0)"
        elif kind == "abs":
            call, value = f"int_abs({a}, {result})", lambda row: abs(first(row))
        elif kind == "pow":
            exponent = self.random.randint(0, 3)
            call, value = f"int_pow({a}, {exponent}, {result})", lambda row: first(row) ** exponent
        elif kind == "lookup":
            index, place = self.random.choice(self.terms)
            call = f"array_var_int_element({index}, [{a}, {b}, 7], {result})"

            def value(row):
                return [first(row), second(row), 7][(place(row) - 1) // (1 <= place(row) <= 3)]
        else:
            call = f"int_{kind}({a}, {b}, {result})"

            def value(row):
                return OPERATIONS[kind](first(row), second(row))

        self.constraints.append(call)
        self.tests.append(lambda row: value(row) is not None)
        return result, value

    def comparison(self):
        """A builtin's name, its arguments, and its truth."""
        if self.random.random() < 0.25:
            name, value = self.random.choice(self.terms)
            values = set(self.random.sample(range(-8, 13), self.random.randint(1, 4)))
            return "set_in", f"{name}, {values}", lambda row: value(row) in values
        weights, names, value = self.linear()
        relation = self.random.choice(("eq", "eq", "le", "le", "le", "ne"))
        limit = self.random.randint(-6, 12)
        holds = DEFINITIONS[f"int_{relation}", 2].holds
        arguments = f"{weights}, [{', '.join(names)}], {limit}"
        return f"int_lin_{relation}", arguments, lambda row: holds(value(row), limit)

    def constrain(self):
        kind = self.random.random()
        if kind < 0.1:
            (a, first), (b, second) = self.random.choices(self.terms, k=2)
            rows = [(self.random.randint(-8, 8), self.random.randint(-8, 8)) for _ in range(9)]
            cells = [cell for row in rows for cell in row]
            self.constraints.append(f"mddcp_table_int([{a}, {b}], {cells})")
            self.tests.append(lambda row: (first(row), second(row)) in rows)
        elif kind < 0.7:
            name, arguments, holds = self.comparison()
            self.constraints.append(f"{name}({arguments})")
            self.tests.append(holds)
        else:
            literals, options = ([], []), []
            for _ in range(self.random.randint(1, 3)):
                (name, arguments, holds), control = self.comparison(), self.declare("bool")
                suffix, is_negated = self.random.choice((("reif", 0), ("reif", 1), ("imp", 0)))
                self.constraints.append(f"{name}_{suffix}({arguments}, {control})")
                literals[is_negated].append(control)
                options.append((holds, is_negated))
            self.constraints.append("bool_clause([{}], [{}])".format(*map(", ".join, literals)))
            self.tests.append(lambda row: any(holds(row) != no for holds, no in options))

    def accepts(self, row):
        try:
            return all(test(row) for test in self.tests)
        except ArithmeticError:
            return False


def quotient(a, b):
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)


OPERATIONS = {
    "times": lambda a, b: a * b,
    "min": min,
    "max": max,
    "div": quotient,
    "mod": lambda a, b: a - b * quotient(a, b),
}


def check_seed(seed, tally):
    allow_seconds(20)
    case, settings = Drawing(seed), draw_settings(random.Random(seed))
    found, best, is_complete = [], None, False
    try:
        with (
            patch.object(bounds, "invented_bound", lambda problem: INVENTED),
            opened(case.text(), settings, 2_000) as session,
        ):
            for best in session.solutions():  # noqa: B007
                found.append(tuple(each.value for each in session.model.variables[: case.count]))
                if len(found) > MOST_SOLUTIONS:
                    raise GaveUp
            is_complete = not session.doubt(best)
    except (GaveUp, LimitError):
        tally["unfinished"] += 1
    if wrong := [row for row in found if not case.accepts(row)]:
        return f"not a solution: {wrong[0]}"
    if not is_complete:
        return None
    tally["proved, with solutions" if found else "proved unsatisfiable"] += 1
    lost = {row for row in product(WINDOW, repeat=case.count) if case.accepts(row)} - set(found)
    if best is not None:
        sign = 1 if case.goal == "minimize" else -1
        lost = {row for row in lost if sign * case.objective[1](row) < sign * best}
    return f"false proof: it lost {min(lost)}" if lost else None


def describe(seed):
    return f"% {draw_settings(random.Random(seed))}\n{Drawing(seed).text()}", ".fzn"
