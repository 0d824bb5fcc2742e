"""Drawing a small model from a seed, with a liking for what trips solvers up.

Most constraints are drawn until they agree with one planted assignment. Otherwise nearly every
model would be unsatisfiable, and a solver that loses solutions would pass.
"""

import random

from fuzz.case import LARGEST, Call, Case, Variable, mentioned, substitute
from fuzz.definitions import DEFINITIONS
from fuzz.definitions.standard import dot
from fznmdd.search.selection import VALUE_CHOICES, VARIABLE_CHOICES

EXTREMES = [2**31 - 1, 2**31, 2**32, 3_037_000_499, 2**53, 2**59, 2**60, 2**61, LARGEST]
# How many assignments brute force may have to try.
BUDGETS = [20, 40, 40, 100, 100, 100, 300, 300, 800]
LONGEST_RESULT_DOMAIN = 40


class Drawing:
    """The methods that return a term may add variables, and constraints that define them."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.case = Case(is_extreme=self.chance(0.2))
        self.planted = {}
        self.budget = self.random.choice(BUDGETS)
        self.hides = self.chance(0.4)
        # An array that many constraints run along, which is what makes the planner build a store.
        self.row = []
        self.too_large = []  # variables whose values could not be written in a file

    def chance(self, probability):
        return self.random.random() < probability

    def sample(self, term):
        """Its value in the planted assignment."""
        return substitute(term, self.planted)

    def any_values(self, term):
        """Its value in a random assignment."""
        return substitute(term, {each: self.pick(each.values) for each in mentioned(term)})

    def near(self, value, largest=LARGEST):
        return max(-largest, min(value + self.random.choice((0, 0, 0, 1, -1, 2, -2)), largest))

    def constant(self):
        if self.case.is_extreme and self.chance(0.3):
            return self.near(self.random.choice(EXTREMES)) * self.random.choice((1, -1))
        integers = self.of_kind(False)
        if integers and self.chance(0.6):
            return self.near(self.random.choice(self.random.choice(integers).values))
        return self.random.randint(-4, 5)

    def literal(self):
        """A constant that need not be a value that a variable could take."""
        if self.case.is_extreme and self.chance(0.1):
            return self.pick((2**62, -(2**62), 2**63 - 1, 1 - 2**63, -(2**63)))
        return self.constant()

    def coefficients(self, count):
        if self.chance(0.35):
            return [self.random.choice((1, -1))] * count
        choices = [1, 1, -1, -1, 2, -2, 3, -3, 0, 7, -12]
        if self.case.is_extreme and self.chance(0.5):
            choices += [self.random.choice(EXTREMES), -self.random.choice(EXTREMES), 2**63 - 1]
        return self.random.choices(choices, k=count)

    def domain(self):
        size = self.random.choice((1, 2, 2, 3, 3, 3, 4, 4, 5, 7, 14, 30))
        if self.budget >= 300 and self.chance(0.05):
            size = self.random.choice((130, 210, 260))
        size = min(size, self.budget)
        low = self.random.choice((0, 1, -(size // 2), -size, self.constant()))
        low = min(low, LARGEST - 2 * size)
        if self.chance(0.6):
            return range(low, low + size)
        if self.chance(0.5):
            return self.random.sample(range(low, low + 2 * size), size)
        return [self.constant() for _ in range(size)]

    def new_variable(self, values, is_boolean=False, planted=None):
        values = sorted(set(values))
        variable = Variable(f"v{len(self.case.variables)}", values, is_boolean)
        variable.is_output = not self.hides or self.chance(0.6)
        if not is_boolean and self.chance(0.3):
            variable.style = self.random.choice(("late", "late", "unbounded", "veiled", "veiled"))
            variable.margin = self.random.choice((1, 10, 150))
            if variable.style == "veiled" and values[-1] - values[0] > 300:
                variable.style = "late"
            if variable.style == "late" and self.case.is_extreme:
                variable.margin = self.random.choice(EXTREMES)
            if self.chance(0.05):
                variable.style = "invented"
        self.case.variables.append(variable)
        self.planted[variable] = self.random.choice(values) if planted is None else planted
        return variable

    def new_decision(self, values, is_boolean=False):
        self.budget = max(1, self.budget // len(values))
        return self.new_variable(values, is_boolean)

    def of_kind(self, is_boolean):
        usable = [each for each in self.case.variables if each not in self.too_large]
        return [each for each in usable if each.is_boolean == is_boolean]

    def integer(self):
        known = self.of_kind(False)
        if self.chance(0.1):
            return self.literal() if self.chance(0.3) else self.constant()
        if not known or (self.budget > 1 and self.chance(0.45)):
            return self.new_decision(self.domain())
        return self.view_of(self.random.choice(known)) if self.chance(0.08) else self.pick(known)

    def boolean(self):
        known = self.of_kind(True)
        if self.chance(0.1):
            return self.chance(0.5)
        if self.chance(0.2) and (integers := self.of_kind(False)):
            word = self.random.choice(("eq", "ne", "le", "lt"))
            return self.define(f"int_{word}_reif", [self.pick(integers), self.literal()])
        if not known or (self.budget > 1 and self.chance(0.45)):
            return self.new_decision([False, True], True)
        return self.view_of(self.pick(known)) if self.chance(0.08) else self.pick(known)

    def pick(self, options):
        return self.random.choice(options)

    def within(self, low, high):
        """An integer whose values are mostly in a range, as an index or a symbol should be."""
        values = range(low - self.chance(0.2), high + 1 + self.chance(0.2))
        if values and self.budget >= len(values) and self.chance(0.7):
            return self.new_decision(values)
        fitting = [each for each in self.of_kind(False) if low <= self.planted[each] <= high]
        if fitting and self.chance(0.8):
            return self.pick(fitting)
        return self.pick(values) if values else self.integer()

    def view_of(self, origin):
        """An alias, a negation or an affine image of a variable."""
        if self.chance(0.3):
            alias = self.new_variable(origin.values, origin.is_boolean, self.planted[origin])
            alias.alias = origin
            return alias
        if origin.is_boolean:
            opposite = self.new_variable([False, True], True, not self.planted[origin])
            self.post("bool_not", [origin, opposite])
            return opposite
        (factor,), shift = self.coefficients(1), self.constant()
        if any(abs(factor * value + shift) > LARGEST for value in origin.values):
            return origin
        images = [factor * value + shift for value in origin.values]
        image = self.new_variable(images, False, factor * self.planted[origin] + shift)
        self.post("int_lin_eq", [[factor, -1], [origin, image], -shift])
        return image

    def length(self):
        return self.random.choice((0, 1, 2, 2, 3, 3, 3, 4, 5, 6, 9))

    def integers(self):
        if self.row and self.chance(0.85):
            row = self.pick(self.row)
            if self.chance(0.7):
                return list(row)
            start = self.random.randrange(len(row))
            return row[start : start + self.random.randint(2, 5)]
        return [self.integer() for _ in range(self.length())]

    def booleans(self):
        return [self.boolean() for _ in range(self.length())]

    def set(self):
        if self.chance(0.3):
            return range(self.literal(), self.literal() + 1)
        return frozenset(self.literal() for _ in range(self.random.randint(0, 4)))

    def arguments(self, signature):
        scalars = {
            "x": self.integer,
            "b": self.boolean,
            "i": self.literal,
            "p": lambda: self.chance(0.5),
            "s": self.set,
            "X": self.integers,
            "B": self.booleans,
        }
        return [
            scalars[kind]()
            if kind in scalars
            else [scalars[kind.lower()]() for _ in range(self.length())]
            for kind in signature
        ]

    def result(self, compute, arguments, is_boolean=False, is_new=False):
        """A term for the result of a function; often a new variable with some of its values."""
        planted = compute(*self.sample(arguments))
        if planted is None or abs(planted) > LARGEST or (not is_new and self.chance(0.3)):
            return self.boolean() if is_boolean else self.integer()
        if not is_new and self.chance(0.1):
            return planted
        values = [False, True]
        if not is_boolean:
            values = [planted]
            for _ in range(self.random.choice((2, 6))):
                value = compute(*self.any_values(arguments))
                values += [] if value is None or abs(value) > LARGEST else [value]
            if max(values) - min(values) < LONGEST_RESULT_DOMAIN and self.chance(0.7):
                values = range(min(values), max(values) + 1)
        variable = self.new_variable(values, is_boolean, planted)
        variable.hints = " :: var_is_introduced :: is_defined_var" if self.chance(0.6) else ""
        return variable

    def define(self, name, arguments):
        """A new Boolean for a reified constraint."""
        holds = DEFINITIONS[name, len(arguments) + 1].holds
        control = self.result(lambda *values: holds(*values, True), arguments, True, True)
        self.post(name, [*arguments, control])
        return control

    def post(self, name, arguments):
        hints = self.pick((" :: domain", " :: bounds")) if self.chance(0.2) else ""
        self.case.constraints.append(Call(name, arguments, hints))

    def constrain(self, definition):
        case = self.case
        before = len(case.variables), len(case.constraints), self.budget
        for attempt in range(6 if self.chance(0.9) else 1):
            if attempt:
                del case.variables[before[0] :], case.constraints[before[1] :]
                self.budget = before[2]
            arguments = definition.draw(self)
            if definition.holds(*self.sample(arguments)):
                break
        self.post(definition.name, arguments)

    def lay_row(self):
        """An array of like variables, and arrays of 0/1 that say which of them are in a set."""
        size = self.pick((2, 2, 3, 3, 4))
        low = self.pick((0, 0, 1, 1, 1, -1))
        length = self.random.randint(3, {2: 8, 3: 5, 4: 4}[size])
        row = [self.new_decision(range(low, low + size)) for _ in range(length)]
        if self.chance(0.15):
            row.insert(self.random.randrange(length), self.pick([*row, low]))
        self.row = [row]
        for _ in range(self.pick((0, 0, 1, 2))):
            name, other = self.pick(
                [
                    ("set_in_reif", frozenset(self.random.sample(range(low, low + size), 2))),
                    ("int_eq_reif", low + 1),
                    ("int_ne_reif", low),
                    ("int_le_reif", low),
                ]
            )
            members = [self.define(name, [term, other]) for term in row]
            self.row.append([self.new_variable([0, 1], False, +self.planted[b]) for b in members])
            for pair in zip(members, self.row[-1], strict=True):
                self.post("bool2int", list(pair))

    def add_free_result(self):
        """A variable without bounds, as MiniZinc declares for a result that it cannot bound."""
        name = self.pick(("int_plus", "int_times", "int_div", "int_mod", "int_max", "int_pow"))
        compute = DEFINITIONS[name, 3].compute
        pair = [self.integer(), self.integer()]
        left, right = (each.values if isinstance(each, Variable) else [each] for each in pair)
        if len(left) * len(right) > 100 or (name == "int_pow" and right[-1] > 70):
            return
        values = {compute(a, b) for a in left for b in right} - {None}
        if values:
            variable = self.new_variable(values, False, compute(*self.sample(pair)))
            variable.style = "free"
            if max(map(abs, values)) > LARGEST:
                self.too_large.append(variable)
            self.post(name, [*pair, variable])

    def search(self, depth=0):
        if depth < 2 and self.chance(0.25):
            return Call("seq_search", [[self.search(depth + 1) for _ in range(self.pick((0, 2)))]])
        is_boolean = self.chance(0.3)
        terms = self.of_kind(is_boolean)
        if self.row and not is_boolean and self.chance(0.7):
            terms = list(self.row[0])
        elif self.chance(0.6):
            terms = self.random.choices([*terms, is_boolean or 1], k=self.length())
        if self.chance(0.15):
            values = [self.chance(0.5) if is_boolean else self.literal() for _ in terms]
            start = Call("warm_start", [terms, values[self.chance(0.1) :]])
            return Call("warm_start_array", [[start]]) if self.chance(0.3) else start
        choices = [self.pick(list(VARIABLE_CHOICES)), self.pick(list(VALUE_CHOICES)), "complete"]
        # Removing one value with each decision would take a level for every value.
        if choices[1].startswith("outdomain") and any(each.is_wide() for each in mentioned(terms)):
            choices[1] = "indomain_split"
        return Call("bool_search" if is_boolean else "int_search", [terms, *choices])

    def add_goal(self):
        case = self.case
        if self.chance(0.4):
            case.goal = self.pick(("minimize", "maximize"))
            case.objective = self.integer()
            if self.chance(0.5):
                terms = self.integers()
                coefficients = self.coefficients(len(terms))
                case.objective = self.result(dot, [coefficients, terms])
                self.post("int_lin_eq", [[*coefficients, -1], [*terms, case.objective], 0])
        if self.chance(0.65):
            case.annotations.append(self.search())
        if self.chance(0.25):
            kind, scale = self.pick(("constant", "linear", "luby", "geometric")), self.pick((1, 3))
            arguments = [self.pick((1.0, 1.5)), scale] if kind == "geometric" else [scale]
            restart = Call(f"restart_{kind}", arguments)
            case.annotations.append("restart_none" if self.chance(0.1) else restart)
        if self.chance(0.1):
            kept = self.pick((0, 50, 100))
            case.annotations.append(Call("relax_and_reconstruct", [self.of_kind(False), kept]))
        if self.chance(0.4 if self.row else 0.1):
            layers = self.row[0] if self.row else self.of_kind(False)[:5]
            layers = [each for each in dict.fromkeys(layers) if isinstance(each, Variable)]
            if layers:
                case.annotations.append(Call("mdd_store", [layers, self.pick((0, 0, 1, 2, 5))]))
        self.random.shuffle(case.annotations)


def draw_case(seed):
    """Consecutive seeds start from each builtin in turn, so that a short run covers them all."""
    drawing = Drawing(seed)
    everything = list(DEFINITIONS.values())
    first = everything[seed % len(everything)]
    choices = everything
    if drawing.chance(0.5 if first.name.startswith("mddcp_") else 0.2):
        drawing.lay_row()
        choices = [each for each in everything if each.name.startswith("mddcp_")] * 3
        choices += [DEFINITIONS["mddcp_sliding_sum", 4]] * (len(choices) // 2)
        choices += [each for each in everything if "X" in each.signature]
    elif drawing.chance(0.5):
        choices = [each for each in everything if not each.name.endswith(("_reif", "_imp"))]
    elif drawing.chance(0.3):
        choices = [first]
    if drawing.chance(0.08):
        drawing.add_free_result()
    drawing.constrain(first)
    for _ in range(drawing.pick((0, 1, 2, 2, 3, 4, 6))):
        drawing.constrain(drawing.pick(choices))
    drawing.add_goal()
    if drawing.chance(0.3):
        drawing.random.shuffle(drawing.case.constraints)
    return drawing.case
