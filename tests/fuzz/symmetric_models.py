"""Small models with interchangeable values, rows or tasks, and with flaws that spoil them."""

from itertools import combinations, pairwise

from fuzz.case import Call, Case, Variable

FLAWS = ("a missing constraint", "another number", "another domain", "two places", "one more rule")


class SymmetricModel:
    """`case` is the model, and `features` names what was drawn."""

    def __init__(self, random):
        self.random, self.case, self.features = random, Case(), []
        self.items, self.groups = random.choice([(3, 3), (4, 3), (4, 3), (3, 4), (4, 2)])
        self.weights = [random.choice((1, 2, 2, 2, 3)) for _ in range(self.items)]
        share = random.choice((0, 0.4, 0.7, 1))
        pairs = combinations(range(self.items), 2)
        self.conflicts = [pair for pair in pairs if random.random() < share]
        layout = self.choose("names", "names", "a matrix", "tasks")
        {"names": self.names, "a matrix": self.matrix, "tasks": self.tasks}[layout]()
        while random.random() < 0.35:
            self.spoil(self.choose(*FLAWS))
        random.shuffle(self.case.constraints)

    def choose(self, *features):
        self.features.append(feature := self.random.choice(features))
        return feature

    def variable(self, values=(0, 1), is_boolean=False):
        variables = self.case.variables
        variables.append(Variable(f"v{len(variables)}", list(values), is_boolean))
        return variables[-1]

    def defined(self, values=(0, 1), is_boolean=False):
        variable = self.variable(values, is_boolean)
        variable.hints = " :: is_defined_var" * (self.random.random() < 0.97)
        return variable

    def post(self, name, *arguments):
        self.case.constraints.append(Call(name, list(arguments)))

    def total(self, weights, terms, constant=0):
        most = sum([w * term.values[-1] for w, term in zip(weights, terms, strict=True)])
        result = self.defined(range(-3, constant + most + 4))
        self.post("int_lin_eq", [*weights, -1], [*terms, result], -constant)
        return result

    def names(self):
        first = self.random.choice((1, 1, 1, 0, 3))
        values = list(range(first, first + self.groups))
        homes = [self.variable(values) for _ in range(self.items)]
        for pair in self.conflicts:
            self.post("int_ne", *[homes[item] for item in pair])
        some = frozenset(self.random.sample(values, self.random.choice((1, 2))))
        match self.choose("no rule", "no rule", "exempt values", "chosen values", "among", "costs"):
            case "exempt values":
                self.post("mddcp_all_different_except", homes, some)
            case "chosen values":
                self.post("set_in_reif", homes[0], some, self.defined(is_boolean=True))
            case "among":
                self.post("mddcp_among", self.variable(range(1, 3)), homes, some)
            case "costs":
                costs = [int(value in some) for value in range(1, values[-1] + 1)]
                for home in homes:
                    self.post("array_int_element", home, costs, self.defined())
        loads = self.loads(homes, values)
        self.order(loads)
        self.aim(self.random.choice([homes, homes, loads or homes]))

    def loads(self, homes, values):
        spelling = self.choose("no loads", "tests", "bin packing", "counts", "nvalue", "lookups")
        room = range(self.random.randint(3, 7))
        if spelling == "no loads":
            return []
        if spelling == "tests":
            loads = []
            for value in values:
                bits = [self.defined(is_boolean=True) for _ in homes]
                for home, bit in zip(homes, bits, strict=True):
                    self.post("int_eq_reif", home, value, bit)
                loads.append(self.defined(room))
                self.post("bool_lin_eq", self.weights, bits, loads[-1])
            return loads
        if spelling == "nvalue":
            used = [self.defined(is_boolean=True) for _ in values]
            self.post("mddcp_nvalue", self.defined(range(1, 4)), homes, values, used)
            return []
        loads = [self.defined(room[:2] if spelling == "lookups" else room[:5]) for _ in values]
        if spelling == "bin packing":
            self.post("mddcp_bin_packing_load", loads, values[0], homes, self.weights)
        elif spelling == "counts":
            self.post("mddcp_global_cardinality", homes, values, loads)
        else:
            for home in homes:
                self.post("array_var_int_element", home, [0] * (values[0] - 1) + loads, 1)
        return loads

    def matrix(self):
        rows = []
        for _ in range(self.items):
            rows.append([self.variable() for _ in range(self.groups)])
            self.post("int_lin_eq", [1] * self.groups, rows[-1], 1)
        used, room = [], self.random.randint(3, 7)
        for column in zip(*rows, strict=True):
            used.append(self.variable())
            self.post("int_lin_le", [*self.weights, -room], [*column, used[-1]], 0)
            for first, second in self.conflicts:
                self.post("int_lin_le", [1, 1, -1], [column[first], column[second], used[-1]], 0)
        self.order(self.random.choice([used, used, *rows[:1], [row[0] for row in rows]]))
        self.aim(used)

    def tasks(self):
        starts = [self.variable(range(4)) for _ in range(self.items)]
        ones = [1] * self.items
        match self.choose("cumulative", "disjunctive", "diffn"):
            case "cumulative":
                self.post("mddcp_cumulative", starts, self.weights, ones, 2)
            case "disjunctive":
                self.post("mddcp_disjunctive", starts, [(w + 1) // 3 for w in self.weights])
            case "diffn":
                lanes = [self.variable() for _ in starts]
                self.post("mddcp_diffn", starts, lanes, self.weights, ones)
        self.order(starts[:3])
        self.aim(starts)

    def order(self, keys):
        """The model's own breaking of symmetry, or something that resembles it."""
        way = self.choose(*["no order"] * 4, "a chain", "a chain", "any pairs", "a strict chain")
        keys = keys[:: self.random.choice((1, -1))]
        pairs = [] if way == "no order" else list(pairwise(keys))
        if way == "any pairs" and keys:
            pairs = [self.random.sample(keys, 2) for _ in keys]
        for pair in pairs:
            self.post("int_lt" if way == "a strict chain" else "int_le", *pair)

    def aim(self, terms):
        goal = self.choose("satisfy", "a sum", "a maximum", "nested maxima", "floors", "offsets")
        if goal == "satisfy":
            return
        peaks = range(self.random.choice((-1, -1, 2, 3)), 10)
        if goal == "a sum":
            objective = self.total([1] * len(terms), terms)
        elif goal == "a maximum":
            self.post("array_int_maximum", objective := self.defined(peaks), terms)
        elif goal == "nested maxima":
            objective = terms[0]
            for term in terms[1:]:
                self.post("int_max", objective, term, objective := self.defined(peaks))
        else:
            objective = self.variable(peaks)
            for term in terms[self.random.choice((0, 0, 1, 2)) :]:
                offset = self.random.choice((0, 1, 1, 1)) * (goal == "offsets")
                self.post("int_lin_le", [1, -1], [term, objective], -offset)
        if self.random.random() < 0.25:
            objective = self.total([1], [objective], -1)
        self.case.goal = "maximize" if self.random.random() < 0.15 else "minimize"
        self.case.objective = objective

    def spoil(self, flaw):
        random, constraints = self.random, self.case.constraints
        integers = [each for each in self.case.variables if not each.is_boolean]
        variable, other = random.choice(integers), random.choice(integers)
        if flaw == "another domain" and len(variable.values) > 1:
            variable.values.remove(random.choice(variable.values))
        elif flaw == "one more rule" or not constraints:
            other = random.choice([other, random.choice(variable.values)])
            self.post(random.choice(("int_le", "int_ne", "int_eq")), variable, other)
        elif flaw == "a missing constraint":
            # Brute force needs the constraints that tie many variables down.
            loose = [
                each for each in constraints if each.name in ("int_ne", "int_le", "int_lin_le")
            ]
            constraints.remove(random.choice(loose or constraints))
        elif (constraint := random.choice(constraints)).name != "mddcp_nvalue":
            arguments = constraint.arguments
            place = random.randrange(len(arguments))
            if isinstance(arguments[place], int):
                arguments[place] += 1
            elif isinstance(arguments[place], list):
                arguments[place] = array = list(arguments[place])
                if flaw == "another number" and isinstance(array[0], int):
                    array[0] += 1
                else:
                    array[0], array[-1] = array[-1], array[0]
