"""Floats that small integers determine, against brute force in exact fractions.

Constants are drawn as fractions and written as MiniZinc writes them, to 16 digits. So are sets:
a value that one leaves out lies between the two floats that are next to it.
"""

import math
import operator
import random
from fractions import Fraction
from itertools import pairwise, product

from fuzz.disguises import disguise
from fuzz.running import allow_seconds, draw_settings, opened
from fznmdd.errors import LimitError, SolverError

RELATIONS = {"eq": operator.eq, "ne": operator.ne, "le": operator.le, "lt": operator.lt}
OPERATIONS = {"min": min, "max": max, "times": operator.mul, "div": operator.truediv}
DENOMINATORS = {
    "plain": (1, 2, 3, 4, 7, 10, 10, 100),
    "coprime": (9973, 9967, 9949, 9941, 9931, 9929, 9923),  # their scale overflows
    "roots": (1, 2, 10),
}
# Where the scale is not exact, a comparison this close to a tie may go either way.
NEAR = Fraction(1, 10**6)
# For large numbers, as shares of them: what docs/limits.md allows a comparison of rounded floats,
# and what its tolerance on constants can grow to in a few products.
ROUNDED, TOLERATED = Fraction(2, 10**9), Fraction(1, 10**11)
SET_SPELLINGS = ("domain", "float_dom", "float_set_in", "float_dom_reif", "float_set_in_reif")
MUST_REACH = [
    *[f"a set as {spelling}" for spelling in SET_SPELLINGS],
    *["a hole", "several holes", "an open edge", "an open end at zero", "a list of values"],
    *["a limit at an end", "a limit beyond an end", "a decision fixed by the root"],
    *["a false control", "a true control", "an open control", "exact", "rounded"],
]
# Tests replay these seeds for the faults that they once found, so their models get nothing more.
REPLAYED = {271005795, 1226006521, 1228000932, 1242005404, 1310005227, 1243004046}


class Tie(Exception):
    pass


def spell(value):
    if isinstance(value, list):
        return f"[{', '.join(map(spell, value))}]"
    return repr(float(f"{float(value):.16g}")) if isinstance(value, Fraction) else str(value)


def beside(value, towards):
    """The next float, as MiniZinc prints it."""
    return float(f"{math.nextafter(float(value), towards):.16g}")


def is_simple(value):
    """Whether 16 digits are enough for the solver to know the fraction."""
    return abs(value.numerator) * value.denominator <= 10**9


class Drawing:
    """A term is its name, and its value for each row of decisions. None is undefined."""

    def __init__(self, seed):
        self.random = chooser = random.Random(f"decimals {seed}")
        self.style = chooser.choice(("plain", "plain", "coprime", "roots"))
        self.is_linear = True  # then exact constants give exact comparisons, at any scale
        self.declarations, self.constraints = [], []
        starts = [chooser.randint(-3, 1) for _ in range(chooser.randint(1, 3))]
        self.domains = [range(start, start + chooser.randint(2, 5)) for start in starts]
        self.rows = list(product(*self.domains))
        self.is_allowed = [True] * len(self.rows)
        self.terms = []
        for place, domain in enumerate(self.domains):
            is_unbounded = self.style == "plain" and chooser.random() < 0.15
            kind = "int" if is_unbounded else f"{domain[0]}..{domain[-1]}"
            self.declarations.append(f"var {kind}: x{place} :: output_var;")
            values = [Fraction(row[place]) for row in self.rows]
            self.post("int2float", f"x{place}", self.declare(values, is_unbounded))
        for _ in range(chooser.randint(1, 5)):
            chooser.choice((self.sum, self.sum, self.operation, self.lookup, self.cases))()
        for _ in range(chooser.randint(0, 2)):
            self.constrain()
        self.goal = chooser.choice(("satisfy", "minimize", "maximize"))
        self.features = []
        for _ in range(0 if seed in REPLAYED else chooser.choice((0, 1, 1, 2))):
            kinds = (self.restrict, self.restrict, self.compare_with_an_end, self.fix)
            chooser.choice((*kinds, self.imply, self.imply))()
        chooser.shuffle(self.constraints)

    def text(self):
        objective = "" if self.goal == "satisfy" else f" {self.terms[-1][0]}"
        lines = self.declarations + [f"constraint {each};" for each in self.constraints]
        return "\n".join([*lines, f"solve {self.goal}{objective};\n"])

    def post(self, name, *arguments):
        self.constraints.append(f"{name}({', '.join(map(spell, arguments))})")

    def require(self, truths):
        self.is_allowed = [a and b for a, b in zip(self.is_allowed, truths, strict=True)]

    def declare(self, values, has_bounds=False):
        """A domain, if any, is the tightest, so a bound that is misread cuts off a solution."""
        name, kind = f"f{len(self.terms)}", "float"
        if has_bounds or self.random.random() < 0.5:
            kind = f"{spell(min(values))}..{spell(max(values))}"
        self.declarations.append(f"var {kind}: {name} :: output_var;")
        self.terms.append((name, values))
        return name

    def boolean(self):
        self.declarations.append(f"var bool: b{len(self.declarations)};")
        return f"b{len(self.declarations) - 1}"

    def constant(self):
        if self.style == "roots" and self.random.random() < 0.7:
            return Fraction(f"{self.random.randint(2, 200) ** 0.5:.16g}")
        denominator = self.random.choice(DENOMINATORS[self.style])
        value = Fraction(self.random.randint(-3 * denominator, 3 * denominator) or 1, denominator)
        # 5180/9967 ends in four zeros by chance, so its file means the decimal, not the fraction.
        if Fraction(f"{float(value):.12g}") == Fraction(spell(value)) != value:
            raise Tie
        return value

    def operand(self):
        if self.random.random() < 0.2:
            value = self.constant()
            return value, [value] * len(self.rows)
        return self.random.choice(self.terms)

    def linear(self):
        terms = self.random.sample(self.terms, min(len(self.terms), self.random.randint(1, 4)))
        weights = [self.constant() for _ in terms]
        columns = zip(*[values for _, values in terms], strict=True)
        totals = [sum(map(operator.mul, weights, column)) for column in columns]
        return weights, [name for name, _ in terms], totals

    def sum(self):
        (weights, names, totals), shift = self.linear(), self.constant()
        own = self.random.choice((Fraction(-1), Fraction(-1), Fraction(3, 10)))
        result = self.declare([(shift - total) / own for total in totals])
        self.post("float_lin_eq", [*weights, own], [*names, result], shift)

    def operation(self):
        (a, first), (b, second) = self.operand(), self.operand()
        kind = self.random.choice([*OPERATIONS, "abs", "array_float_maximum", "pow"])
        self.is_linear = False
        if kind == "abs":
            self.post("float_abs", a, self.declare(list(map(abs, first))))
        elif kind == "pow":
            self.post("float_pow", a, Fraction(2), self.declare([x * x for x in first]))
        elif kind.startswith("array"):
            self.post(kind, self.declare(list(map(max, first, second))), [a, b, a])
        else:
            if kind == "div":
                self.require([y != 0 for y in second])
                second = [y or Fraction(1) for y in second]
            self.post(
                f"float_{kind}", a, b, self.declare(list(map(OPERATIONS[kind], first, second)))
            )

    def lookup(self):
        place = self.random.randrange(len(self.domains))
        domain, index = self.domains[place], f"i{len(self.declarations)}"
        self.declarations.append(f"var 1..{len(domain)}: {index};")
        self.post("int_lin_eq", [1, -1], [f"x{place}", index], domain[0] - 1)
        name = self.random.choice(("array_float_element", "array_var_float_element"))
        items = [self.operand() for _ in domain]
        if "var" in name:
            self.is_linear = False
        else:
            items = [(value := self.constant(), [value] * len(self.rows)) for _ in domain]
        values = [items[row[place] - domain[0]][1][n] for n, row in enumerate(self.rows)]
        self.post(name, index, [item for item, _ in items], self.declare(values))

    def cases(self):
        """`if test then a else b endif`, as MiniZinc decomposes it."""
        (a, first), (b, second), (test, truths) = self.operand(), self.operand(), self.reified()
        self.is_linear = False
        result = self.declare(
            [x if t else y for t, x, y in zip(truths, first, second, strict=True)]
        )
        is_first, is_second = self.boolean(), self.boolean()
        self.post("float_eq_reif", result, a, is_first)
        self.post("float_eq_reif", b, result, is_second)
        self.post("bool_clause", [is_first], [test])
        self.post("bool_clause", [is_second, test], [])

    def comparison(self):
        """Its limit is often a value that the sum takes, where rounding would show."""
        weights, names, totals = self.linear()
        limit = self.random.choice([*totals, self.constant()])
        is_exact = self.style != "roots" and (self.is_linear or self.style == "plain")
        if not is_exact or abs(limit.numerator) * limit.denominator > 10**9:
            limit = Fraction(round(limit * 100), 100)
        near = NEAR if is_exact else max(NEAR, ROUNDED * abs(limit))
        if any(0 < abs(total - limit) < near for total in totals):
            raise Tie
        relation = self.random.choice(list(RELATIONS))
        truths = [RELATIONS[relation](total, limit) for total in totals]
        return f"float_lin_{relation}", (weights, names, limit), truths

    def reified(self):
        (name, arguments, truths), control = self.comparison(), self.boolean()
        self.post(f"{name}_reif", *arguments, control)
        return control, truths

    def constrain(self):
        if self.random.random() < 0.5:
            name, arguments, truths = self.comparison()
            self.post(name, *arguments)
        else:
            (a, first), (b, second) = self.reified(), self.reified()
            self.post("bool_clause", [a], [b])
            truths = [x or not y for x, y in zip(first, second, strict=True)]
        self.require(truths)

    def either_way(self, name, arguments, truths):
        """Post a reified constraint whose control is fixed, or tied to the first decision."""
        control, limit = self.boolean(), self.random.choice(self.domains[0])
        self.post(f"{name}_reif", *arguments, control)
        if self.random.random() < 0.5:
            self.post("int_le_reif", "x0", limit, control)
            wanted = [row[0] <= limit for row in self.rows]
        else:
            wanted = [self.random.random() < 0.5] * len(self.rows)
            self.post("bool_eq", control, str(wanted[0]).lower())
        self.require(map(operator.eq, truths, wanted))

    def spaced_term(self):
        """A term's name, its values, and the distinct ones, which no tolerance can confuse."""
        name, values = self.random.choice(self.terms)
        ordered = sorted(set(values))
        if any(b - a < max(NEAR, ROUNDED * abs(a)) for a, b in pairwise(ordered)):
            raise Tie
        return name, values, ordered

    def draw_set(self, ordered):
        """Ranges as MiniZinc writes them, the values that they leave out, and their kind."""
        low, high = math.floor(ordered[0]) - 1.0, math.ceil(ordered[-1]) + 1.0
        value, kind = self.random.choice(ordered), self.random.random()
        if kind < 0.15 and 0 in ordered:
            ranges = [(beside(0, math.inf), high)]
            return ranges, {x for x in ordered if x <= 0}, "an open end at zero"
        is_short = value.denominator in (1, 2, 4, 5, 10, 20, 25, 50, 100) and is_simple(value)
        if kind < 0.4 and is_short and beside(value, math.inf) != float(value):
            ranges = [(low - 1, low), (beside(value, math.inf), high)]
            return ranges, {x for x in ordered if x <= value}, "an open edge"
        chosen = sorted(self.random.sample(ordered, min(len(ordered), self.random.randint(1, 3))))
        if kind > 0.85 and all(map(is_simple, chosen)):
            return [(x, x) for x in chosen], set(ordered) - set(chosen), "a list of values"
        # Where both edges are printed alike, the hole is lost before the solver sees it.
        chosen = [x for x in chosen if beside(x, -math.inf) != beside(x, math.inf)]
        ends = [low, *[beside(x, side) for x in chosen for side in (-math.inf, math.inf)], high]
        kind = ("no hole", "a hole", "several holes")[min(len(chosen), 2)]
        return list(zip(ends[::2], ends[1::2], strict=True)), set(chosen), kind

    def restrict(self):
        name, values, ordered = self.spaced_term()
        ranges, left_out, kind = self.draw_set(ordered)
        spelling = self.random.choice(SET_SPELLINGS)
        written = " union ".join(f"{spell(low)}..{spell(high)}" for low, high in ranges)
        if "dom" in spelling.split("_"):
            written = [end for each in ranges for end in each]
        truths = [value not in left_out for value in values]
        free = f"var float: {name} :: output_var;"
        if spelling.endswith("_reif"):
            self.either_way(spelling.removesuffix("_reif"), (name, written), truths)
        elif spelling != "domain":
            self.post(spelling, name, written)
            self.require(truths)
        elif free in self.declarations:
            self.declarations[self.declarations.index(free)] = free.replace("float", written)
            self.require(truths)
        else:
            return
        self.features += [kind, f"a set as {spelling}"]

    def compare_with_an_end(self):
        name, values, ordered = self.spaced_term()
        step = self.random.choice((0, 0, Fraction(1, 1000)))
        limit = self.random.choice((ordered[0] - step, ordered[-1] + step))
        if not is_simple(limit):
            return
        relation = self.random.choice(list(RELATIONS))
        order = self.random.choice((1, -1))
        truths = [RELATIONS[relation](*(value, limit)[::order]) for value in values]
        self.either_way(f"float_{relation}", (name, limit)[::order], truths)
        self.features.append("a limit beyond an end" if step else "a limit at an end")

    def imply(self):
        """A half-reified comparison, of a sum or of one float with a value that it takes."""
        if self.random.random() < 0.5:
            name, arguments, truths = self.comparison()
        else:
            term, values, ordered = self.spaced_term()
            limit, relation = self.random.choice(ordered), self.random.choice(list(RELATIONS))
            if not is_simple(limit):
                return
            name, arguments = f"float_{relation}", (term, limit)
            truths = [RELATIONS[relation](value, limit) for value in values]
        kind = self.random.choice(("a false", "a false", "a true", "an open"))
        control, wanted = str(kind == "a true").lower(), [kind == "a true"] * len(self.rows)
        if kind == "an open":
            control, limit = self.boolean(), self.random.choice(self.domains[0])
            self.post("int_le_reif", "x0", limit, control)
            wanted = [row[0] <= limit for row in self.rows]
        elif self.random.random() < 0.3:
            constant, control = control, self.boolean()
            self.post("bool_eq", control, constant)
        self.post(f"{name}_imp", *arguments, control)
        self.require(map(operator.ge, truths, wanted))
        self.features.append(f"{kind} control")

    def fix(self):
        """The declaration keeps its range, and only propagation leaves one value."""
        place = self.random.randrange(len(self.domains))
        value = self.random.choice(self.domains[place])
        self.post("int_lin_eq", [2], [f"x{place}"], 2 * value)
        self.require([row[place] == value for row in self.rows])
        self.features.append("a decision fixed by the root")


def text_of(case, seed):
    chooser = random.Random(f"disguise {seed}")
    is_disguised = seed not in REPLAYED and chooser.random() < 0.3
    return disguise(case.text(), chooser) if is_disguised else case.text()


def check_seed(seed, tally):
    allow_seconds(20)
    try:
        case = Drawing(seed)
    except Tie:
        return None
    places = {row: place for place, row in enumerate(case.rows) if case.is_allowed[place]}
    found, best = [], None
    try:
        with opened(text_of(case, seed), draw_settings(random.Random(seed)), 10**6) as session:
            named = {each.name: each for each in session.model.variables}
            for best in session.solutions():  # noqa: B007
                row = tuple(named[f"x{place}"].value for place in range(len(case.domains)))
                if row not in places:
                    return f"not a solution: {row}"
                for variable, (_, values) in zip(
                    session.model.float_variables, case.terms, strict=True
                ):
                    error = abs(variable.value - values[places[row]])
                    allowed = max(NEAR, TOLERATED * abs(values[places[row]]))
                    if error > (allowed if case.style == "roots" else 0):
                        return f"wrong value: {variable.name} is {variable.value} at {row}"
                found.append(row)
            doubt, precision = session.doubt(best), Fraction(session.decimals.precision() or 0)
    except LimitError:
        tally[f"refused ({case.style})"] += 1
        return None
    except SolverError as error:
        return f"error: {error}"
    tally["unproved" if doubt else "rounded" if precision else "exact"] += 1
    tally.update(case.features)
    if doubt:
        return None
    if case.goal == "satisfy" or not found:
        return f"lost solution: {min(lost)}" if (lost := set(places) - set(found)) else None
    sign = 1 if case.goal == "minimize" else -1
    costs = {row: sign * case.terms[-1][1][place] for row, place in places.items()}
    loss = costs[found[-1]] - min(costs.values())
    if loss > precision + (Fraction(1, 10**11) if case.style == "roots" else 0):
        return f"false optimum: it is {float(loss)} from the best, and claims {float(precision)}"
    return None


def describe(seed):
    return f"% {draw_settings(random.Random(seed))}\n{text_of(Drawing(seed), seed)}", ".fzn"
