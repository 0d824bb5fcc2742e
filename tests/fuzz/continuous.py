"""Mixed models, against an oracle that enumerates the integers and solves the rest in fractions.

A model has a few free floats. Once its integers are fixed, and for each function the piece that
applies, every other float is an affine form of those, and Fourier-Motzkin elimination gives the
exact infimum. Small whole numbers make most programs degenerate. Bad scaling multiplies each
variable and each row by a power of ten, in the file alone.
"""

import random
from fractions import Fraction
from itertools import product
from math import inf

from fuzz.running import allow_seconds, draw_settings, opened
from fznmdd.errors import SolverError
from fznmdd.presolve.continuous.solutions import COARSE_MARGIN

MUST_REACH = ["optimal", "infeasible", "unbounded", "enumerated", "badly scaled", "spoiled duals"]
FUNCTIONS = ("abs", "min", "max", "maximum", "minimum", "element", "lookup", "times", "div", "sum")
OPPOSITE = {"eq": "ne", "ne": "eq", "le": "gt", "lt": "ge"}
NUMBERS = [Fraction(each, 2) for each in (-6, -4, -2, -2, -1, 1, 2, 2, 3, 4, 6)]


def add(*parts):
    """Of (factor, form) pairs. A form is a tuple of weights, and its last is the constant."""
    return tuple(sum(factor * form[at] for factor, form in parts) for at in range(len(parts[0][1])))


def sides(form, relation):
    """Alternatives, each a list of (form, is strict) that says `form <= 0` or `form < 0`."""
    opposite = add((-1, form))
    return {
        "le": [[(form, False)]],
        "lt": [[(form, True)]],
        "ge": [[(opposite, False)]],
        "gt": [[(opposite, True)]],
        "eq": [[(form, False), (opposite, False)]],
        "ne": [[(form, True)], [(opposite, True)]],
    }[relation]


def infimum(rows, cost):
    """None if the rows have no solution. The cost becomes one more variable, which is kept."""
    rows = [((*form[:-1], 0, form[-1]), is_strict) for form, is_strict in rows]
    rows.append(((*cost[:-1], -1, cost[-1]), False))
    for at in range(len(cost) - 1):
        tightest = {}
        above, below = [r for r in rows if r[0][at] > 0], [r for r in rows if r[0][at] < 0]
        rows = [row for row in rows if not row[0][at]]
        rows += [(add((-b[at], a), (a[at], b)), s or t) for a, s in above for b, t in below]
        for form, is_strict in rows:
            size = Fraction(max(map(abs, form[:-1])) or 1)
            key, limit = tuple(each / size for each in form[:-1]), (form[-1] / size, is_strict)
            tightest[key] = max(tightest.get(key, limit), limit)
        rows = [((*key, constant), is_strict) for key, (constant, is_strict) in tightest.items()]
    if any(not form[-2] and (form[-1] > 0 or (s and form[-1] == 0)) for form, s in rows):
        return None
    return max([-form[-1] / form[-2] for form, _ in rows if form[-2]], default=-inf)


def text(value):
    if isinstance(value, list):
        return f"[{', '.join(map(text, value))}]"
    return repr(float(value)) if isinstance(value, Fraction) else str(value)


class Drawing:
    """Each of the `steps` takes the integers' values and the floats' forms so far, and yields the
    alternatives, each as rows and the form of a new float or None."""

    def __init__(self, seed):
        self.random = chooser = random.Random(f"continuous {seed}")
        self.is_scaled = chooser.random() < 0.25
        self.is_spoiled = chooser.random() < 0.2
        self.declarations, self.constraints, self.steps = [], [], []
        self.domains, self.printed, self.scales, self.rules = {}, [], [], []
        self.free = chooser.randint(1, 3)
        for at in range(self.free):
            self.new_float(self.draw_scale(), self.draw_ranges())
            self.steps.insert(
                -1, self.constant_step(tuple(int(at == k) for k in range(self.free + 1)))
            )
        for _ in range(chooser.choice((0, 1, 1, 2))):
            self.new_integer()
        for _ in range(chooser.randint(0, 3)):
            self.new_function(chooser.choice(FUNCTIONS))
        controls = [self.new_condition() for _ in range(chooser.randint(1, 4))]
        self.connect([each for each in controls if each not in ("true", "false")])
        self.goal = chooser.choice(("minimize", "minimize", "maximize", "satisfy"))
        self.objective = ""
        if self.goal != "satisfy" and "n0" in self.domains and chooser.random() < 0.15:
            self.objective = "n0"
        elif self.goal != "satisfy":
            self.new_function("sum" if chooser.random() < 0.8 else chooser.choice(FUNCTIONS))
            self.objective = f"f{len(self.scales) - 1}"

    def draw_scale(self):
        return Fraction(10) ** (self.random.randint(-2, 4) * self.is_scaled)

    def constant(self, value):
        return (0,) * self.free + (value,)

    def constant_step(self, form):
        return lambda values, forms: [([], form)]

    def post(self, name, *arguments):
        self.constraints.append(f"constraint {name}({', '.join(map(text, arguments))});")

    def draw_ranges(self):
        ends = sorted(self.random.sample(range(-8, 9), 4))
        kind = self.random.random()
        if kind < 0.3:
            return None
        pairs = [(ends[0], ends[3])] if kind < 0.9 else [ends[:2], ends[2:]]
        return [(Fraction(low), Fraction(high)) for low, high in pairs]

    def new_float(self, scale, ranges, notes=""):
        """Adds the step of its domain, before which the caller puts the step that defines it."""
        at = len(self.scales)
        self.scales.append(scale)
        written = [f"{text(low * scale)}..{text(high * scale)}" for low, high in ranges or []]
        self.declarations.append(f"var {' union '.join(written) or 'float'}: f{at}{notes};")
        self.steps.append(
            lambda _, forms: self.inside(forms[at], ranges) if ranges else [([], None)]
        )
        return f"f{at}"

    def inside(self, form, ranges):
        one = self.constant(1)
        return [
            ([(add((low, one), (-1, form)), False), (add((1, form), (-high, one)), False)], None)
            for low, high in ranges
        ]

    def new_integer(self):
        name, low = f"n{len(self.printed)}", self.random.choice((-1, 0, 1, 1))
        self.domains[name] = domain = range(low, low + self.random.randint(2, 3))
        self.printed.append(name)
        self.declarations.append(f"var {domain[0]}..{domain[-1]}: {name} :: output_var;")
        self.post("int2float", name, self.new_float(Fraction(1), None))
        self.steps.insert(-1, lambda values, _: [([], self.constant(values[name]))])

    def new_boolean(self):
        name, is_printed = f"b{len(self.domains)}", self.random.random() < 0.25
        self.domains[name] = (0, 1)
        self.printed += [name] * is_printed
        self.declarations.append(f"var bool: {name}{' :: output_var' * is_printed};")
        return name

    def draw_sum(self):
        places = self.random.sample(range(len(self.scales)), min(len(self.scales), 3))
        places = places[: self.random.randint(1, 3)]
        return [(self.random.choice(NUMBERS), at) for at in places]

    def new_function(self, kind):
        chooser, scales = self.random, self.scales
        integers = [name for name in self.domains if name[0] == "n"]
        if not integers and kind in ("element", "lookup", "times", "div"):
            kind = "abs"
        first, name = chooser.randrange(len(scales)), chooser.choice(integers or [""])
        alike = [at for at, scale in enumerate(scales) if scale == scales[first]]
        items = [first, *chooser.choices(alike, k=1 if kind in ("min", "max") else 2)]
        terms, table = self.draw_sum(), chooser.choices(NUMBERS, k=3)
        ranges = self.draw_ranges() if chooser.random() < 0.3 else None
        scale, names = scales[first], [f"f{at}" for at in items]
        result = self.new_float(scale, ranges, " :: is_defined_var")
        factor = f"f{self.free + int(name[1:] or 0)}"
        weights = [a * scale / scales[at] for a, at in terms] + [Fraction(-1)]
        calls = {
            "abs": ("float_abs", names[0], result),
            "element": ("array_var_float_element", name, names, result),
            "lookup": ("array_float_element", name, [each * scale for each in table], result),
            "times": ("float_times", *chooser.sample([names[0], factor], 2), result),
            "div": ("float_div", names[0], factor, result),
            "sum": ("float_lin_eq", weights, [*[f"f{at}" for _, at in terms], result], Fraction(0)),
            **{each: (f"float_{each}", *names, result) for each in ("min", "max")},
            **{each: (f"array_float_{each}", result, names) for each in ("minimum", "maximum")},
        }
        self.post(*calls[kind])

        def pieces(values, forms):
            whole, own = values.get(name), [forms[at] for at in items]
            if kind == "sum":
                return [([], add(*[(a, forms[at]) for a, at in terms]))]
            if kind in ("element", "lookup"):
                own = own if kind == "element" else [self.constant(each) for each in table]
                return [([], own[whole - 1])] if 1 <= whole <= 3 else []
            if kind in ("times", "div"):
                is_defined = kind == "times" or whole
                power = Fraction(whole) ** (1 if kind == "times" else -1) if whole else 0
                return [([], add((power, own[0])))] if is_defined else []
            own = {own[0], add((-1, own[0]))} if kind == "abs" else set(own)
            sign = -1 if "min" in kind else 1
            return [([(add((sign, b), (-sign, a)), False) for b in own], a) for a in own]

        self.steps.insert(-1, pieces)

    def new_condition(self):
        chooser = self.random
        suffix = chooser.choice(("", "", "_reif", "_reif", "_imp"))
        control = self.new_boolean() if suffix else "true"
        if suffix and chooser.random() < 0.1:
            del self.domains[control], self.declarations[-1]
            self.printed = [each for each in self.printed if each != control]
            control = "false"
        controls = [control] * bool(suffix)
        if suffix != "_imp" and chooser.random() < 0.15:
            at, ranges = chooser.randrange(len(self.scales)), self.draw_ranges() or []
            ends = [end * self.scales[at] for pair in ranges for end in pair]
            self.post(f"float_dom{suffix}", f"f{at}", ends, *controls)
            self.steps.append(lambda values, forms: self.member(forms[at], ranges, control, values))
            return control
        relation = chooser.choice(("le", "le", "le", "eq", "lt", "ne"))
        terms, limit, scale = self.draw_sum(), chooser.choice([*NUMBERS, 0, 0]), self.draw_scale()
        weights = [a * scale / self.scales[at] for a, at in terms]
        names = [f"f{at}" for _, at in terms]
        self.post(f"float_lin_{relation}{suffix}", weights, names, limit * scale, *controls)

        def alternatives(values, forms):
            form = add(*[(a, forms[at]) for a, at in terms], (-limit, self.constant(1)))
            truth = values.get(control, control == "true")
            if suffix == "_imp" and not truth:
                return [([], None)]
            return [(rows, None) for rows in sides(form, relation if truth else OPPOSITE[relation])]

        self.steps.append(alternatives)
        return control

    def member(self, form, ranges, control, values):
        if values.get(control, control == "true"):
            return self.inside(form, ranges)
        ends = [None, *[end for pair in ranges for end in pair], None]
        gaps = [zip(ends[at : at + 2], (-1, 1), strict=True) for at in range(0, len(ends), 2)]
        one = self.constant(1)
        return [
            (
                [(add((sign, form), (-sign * e, one)), True) for e, sign in gap if e is not None],
                None,
            )
            for gap in gaps
        ]

    def connect(self, controls):
        chooser = self.random
        if len(controls) >= 2 and chooser.random() < 0.5:
            pair, result = chooser.sample(controls, 2), self.new_boolean()
            name, function = chooser.choice((("array_bool_and", all), ("array_bool_or", any)))
            self.post(name, pair, result)
            self.rules.append(lambda v: function(v[each] for each in pair) == v[result])
            controls = [*[each for each in controls if each not in pair], result]
        for _ in range(chooser.randint(1, 2) if controls else 0):
            chosen = chooser.sample(controls, chooser.randint(1, min(2, len(controls))))
            signs = {each: chooser.random() < 0.6 for each in chosen}
            self.post("bool_clause", *[[b for b in signs if signs[b] == s] for s in (True, False)])
            self.rules.append(lambda v, signs=signs: any(v[b] == s for b, s in signs.items()))

    def text(self):
        return "\n".join(
            [*self.declarations, *self.constraints, f"solve {self.goal} {self.objective};"]
        )

    def cases(self):
        """Each as the integers' values, the rows, and the floats' forms."""
        for chosen in product(*self.domains.values()):
            values = dict(zip(self.domains, chosen, strict=True))
            found = [([], [])] if all(rule(values) for rule in self.rules) else []
            for step in self.steps:
                found = [
                    (rows + more, forms + [form] * (form is not None))
                    for rows, forms in found
                    for more, form in step(values, forms)
                    if not more or infimum(rows + more, self.constant(0)) is not None
                ]
            yield from [(values, rows, forms) for rows, forms in found]

    def cost(self, values, forms):
        if not self.objective:
            return self.constant(0)
        form = self.constant(values["n0"]) if self.objective == "n0" else forms[-1]
        return add((1 if self.goal == "minimize" else -1, form))


def fits(drawing, case, choice, floats, tolerance):
    """Whether a solution lies in a case. The strict rows must hold strictly."""
    values, rows, forms = case
    point = [*floats[: drawing.free], 1]
    size = tolerance * max(1, *map(abs, floats))

    def at_point(form):
        return sum(weight * x for weight, x in zip(form, point, strict=True))

    return (
        tuple(values[name] for name in drawing.printed) == choice
        and all(at_point(form) < (0 if is_strict else size) for form, is_strict in rows)
        and all(abs(at_point(form) - x) < size for form, x in zip(forms, floats, strict=True))
    )


def spoil(relaxation, chooser):
    """Wrong duals may cost a proof, but must never give a wrong one."""
    certify = relaxation.certifier.certify

    def spoiled(duals, *arguments):
        if chooser.random() < 0.3:
            duals = duals * [chooser.choice((1, 1, 1.001, 0, -1, 3)) for _ in duals]
        return certify(duals, *arguments)

    relaxation.certifier.certify = spoiled


def solve(drawing, seed):
    """The solutions, whether the model is unbounded, and any doubt."""
    with opened(drawing.text(), draw_settings(random.Random(seed)), 10**5) as session:
        if drawing.is_spoiled and session.loader.relaxation is not None:
            spoil(session.loader.relaxation, random.Random(seed))
        named, found, best = {each.name: each for each in session.model.variables}, [], None
        for best in session.solutions():  # noqa: B007
            pairs = zip(session.model.float_variables, drawing.scales, strict=True)
            floats = [float(each.value / scale) for each, scale in pairs]
            found.append((tuple(named[name].value for name in drawing.printed), floats))
        has_margin = session.continuous is not None and session.continuous.margin > 0
        is_unbounded = session.is_unbounded()
        return found, is_unbounded, "" if is_unbounded else session.doubt(best), has_margin


def check_seed(seed, tally):
    allow_seconds(20)
    drawing = Drawing(seed)
    cases = list(drawing.cases())
    try:
        found, is_unbounded, doubt, has_margin = solve(drawing, seed)
    except SolverError as error:
        return f"error: {error}"
    tally.update(["badly scaled"] * drawing.is_scaled + ["spoiled duals"] * drawing.is_spoiled)
    for choice, floats in found:
        if not any(fits(drawing, case, choice, floats, 1e-6) for case in cases):
            return f"not a solution: {choice} {floats}"
    least = min([infimum(rows, drawing.cost(v, forms)) for v, rows, forms in cases], default=inf)
    if is_unbounded:
        tally["unbounded"] += 1
        return None if least == -inf else f"falsely unbounded: the infimum is {least}"
    if doubt:
        tally["unproved"] += 1
        is_expected = drawing.is_spoiled or (drawing.is_scaled and doubt == COARSE_MARGIN)
        return None if is_expected else f"no proof: {doubt}"
    if not cases:
        tally["infeasible"] += 1
        return None
    if drawing.goal == "satisfy" or not found:
        tally["enumerated"] += 1
        wanted = sorted({tuple(v[name] for name in drawing.printed) for v, _, _ in cases})
        listed = sorted(choice for choice, _ in found)
        return None if listed == wanted else f"wrong solutions: {listed} for {wanted}"
    tally["optimal"] += 1
    choice, floats = found[-1]
    value = choice[0] if drawing.objective == "n0" else floats[-1]
    loss = (value if drawing.goal == "minimize" else -value) - least
    # A margin moves the optimum by itself times the duals, and is in the file's own scale.
    allowed = (1e-3 if has_margin else 2e-6) * (100 if drawing.is_scaled else 1)
    return f"false optimum: {value}, not {least}" if loss > allowed * max(1, abs(value)) else None


def describe(seed):
    return f"% {draw_settings(random.Random(seed))}\n{Drawing(seed).text()}", ".fzn"
