"""Disguising any FlatZinc text, so that readers meet what MiniZinc would have simplified away.

The solutions on the original variables stay the same. Every new variable is a function of those,
and is not printed, so the number of solutions stays the same too. The kinds of disguise are:

    root_constants    a constant becomes a variable that only propagation at the root fixes
    search_constants  a constant becomes a variable that only search fixes
    root_domains      a variable is declared wider, and propagation at the root narrows it again
    search_domains    likewise, but only search narrows it
    shifts            a constraint reads a copy of a variable, which lies behind an offset
    comparisons       redundant comparisons with constants at and just beyond a domain's ends
    implications      a comparison becomes half-reified, or its opposite gets a false control
    idle_controls     a half-reified comparison is added that says nothing, as its control shows
    signs             a sum is rescaled, reads a negated copy, or is two inequalities
"""

import re
from collections import Counter

from fznmdd.posting.registry import overloads

ROOT_KINDS = ("root_constants", "root_domains", "shifts", "comparisons")
ROOT_KINDS += ("implications", "idle_controls", "signs")
KINDS = (*ROOT_KINDS, "search_constants", "search_domains")
INTEGER = re.compile(r"-?\d+")
DECLARATION = re.compile(r"var\s+(-?\d+\s*\.\.\s*-?\d+|\{[-\d,\s]+\})\s*:\s*(\w+)(.*)", re.S)
ARRAY_OF_VARIABLES = re.compile(r"(array\b[^:]*\bvar\s+int\s*:.*=\s*)(\[[^\[\]]*\])", re.S)
COMPARISON = re.compile(r"(int|int_lin)_(eq|ne|le|lt)(_reif|_imp|)")
# Larger numbers are left alone, since a margin around them could pass a limit of the solver.
LARGEST = 10**9


def disguise(text, random, kinds=None, tally=None):
    """`kinds` are a few random ones by default. The tally counts a model as "disguised by KIND"."""
    if kinds is None:
        kinds = [kind for kind in KINDS if random.random() < (0.35 if kind in ROOT_KINDS else 0.15)]
    disguiser = Disguiser(random, kinds)
    text = disguiser.rewrite(text)
    if tally is not None:
        tally.update(f"disguised by {kind}" for kind in disguiser.applied)
    return text


def split(text):
    """The parts between the commas that no bracket encloses."""
    parts, depth, start = [], 0, 0
    for mark in re.finditer(r"[][(){},]", text):
        depth += (mark[0] in "[({") - (mark[0] in "])}")
        if mark[0] == "," and depth == 0:
            parts.append(text[start : mark.start()].strip())
            start = mark.end()
    return [*parts, text[start:].strip()] if text.strip() else []


def spell(term):
    return "[" + ",".join(map(spell, term)) + "]" if isinstance(term, list) else str(term)


def opposite(name, arguments):
    """The comparison that holds exactly when this one does not. Neither has a control."""
    family, relation, _ = COMPARISON.fullmatch(name).groups()
    if relation in ("eq", "ne"):
        return f"{family}_{'ne' if relation == 'eq' else 'eq'}", arguments
    if family == "int":
        return f"int_{'lt' if relation == 'le' else 'le'}", arguments[::-1]
    factors, terms, limit = arguments
    return name, [[str(-int(each)) for each in factors], terms, str(-int(limit) - 1)]


def is_plain_comparison(name, arguments):
    """Whether it compares integers, and all its coefficients are small and written out."""
    if not (match := COMPARISON.fullmatch(name)) or match[1] == "int":
        return bool(match)
    if not all(isinstance(each, list) and each for each in arguments[:2]):
        return False
    numbers = [*arguments[0], arguments[2]]
    return all(INTEGER.fullmatch(each) and abs(int(each)) <= LARGEST for each in numbers)


class Disguiser:
    """Generators may also call `fixed`, `confine` and `shifted`, and then `rewrite` their text."""

    def __init__(self, random, kinds=()):
        self.random = random
        # A few disguises leave a model readable, and many test how a reader gives up.
        self.rates = {kind: random.choice((0.02, 0.1, 0.3, 1.0)) for kind in kinds}
        self.applied = Counter()
        self.declarations, self.constraints = [], []
        self.bounds = {}  # by name, as first declared
        self.arrays = {}  # what each array became, so that two constraints can still share it
        self.prefix = f"disguise{random.randrange(10**6)}_"

    def wants(self, kind, factor=1.0):
        is_wanted = self.random.random() < factor * self.rates.get(kind, 0)
        if is_wanted:
            self.applied[kind] += 1
        return is_wanted

    def declare(self, domain):
        name = f"{self.prefix}{len(self.declarations)}"
        self.declarations.append(f"var {domain}: {name} :: var_is_introduced")
        return name

    def post(self, name, *arguments):
        self.constraints.append(f"constraint {name}({','.join(map(spell, arguments))})")

    def widened(self, low, high):
        below, above = self.random.choice(((0, 1), (1, 0), (1, 1), (2, 3)))
        return f"{low - below}..{high + above}"

    def fixed(self, value, by_search=False):
        """A new variable that can only have this value."""
        name = self.declare(self.widened(value, value))
        self.confine(name, range(value, value + 1), by_search)
        return name

    def confine(self, name, values, by_search=False):
        """`values` is a range or a sorted list, and the variable is declared with more."""
        low, high, is_range = values[0], values[-1], isinstance(values, range)
        members = f"{low}..{high}" if is_range else "{" + ",".join(map(str, values)) + "}"
        means = ["set"] + ["sums"] * is_range + ["table", "element"] * (len(values) <= 12)
        means = self.random.choice(means)
        if by_search:
            self.post("set_in_reif", name, members, self.true_by_search())
        elif means == "set":
            self.post("set_in", name, members)
        elif means == "table":
            rows = [cell for value in values for cell in (value, 0)]
            self.post("mddcp_table_int", [name, self.declare("0..1")], rows)
        elif means == "element":
            self.post("array_int_element", self.declare(f"0..{len(values) + 1}"), [*values], name)
        else:
            slack = self.declare("0..2")
            self.post("int_lin_le", [1, high - low + 1], [name, slack], high)
            self.post("int_lin_le", [-1, high - low + 1], [name, slack], -low)

    def true_by_search(self):
        """No clause is a unit, but both Booleans must be true."""
        wanted, other = self.declare("bool"), self.declare("bool")
        self.post("bool_clause", [wanted, other], [])
        self.post("bool_clause", [wanted], [other])
        self.post("bool_clause", [other], [wanted])
        return wanted

    def shifted(self, term, amount):
        """A term that is larger by the amount, or None if the term's bounds are unknown."""
        if INTEGER.fullmatch(term):
            return str(int(term) + amount)
        if term not in self.bounds:
            return None
        low, high = self.bounds[term]
        name = self.declare(f"{low + amount}..{high + amount}")
        self.bounds[name] = (low + amount, high + amount)
        self.post("int_lin_eq", [1, -1], [name, term], amount)
        return name

    def rewrite(self, text):
        statements = [each.strip() for each in re.sub(r"%.*", "", text).split(";") if each.strip()]
        *statements, goal = statements
        head = [each for each in statements if each.startswith("predicate")]
        rest = [each for each in statements if not each.startswith(("predicate", "constraint "))]
        declarations = [self.declaration(each) for each in rest]
        self.compare_with_ends()
        constraints = [self.constraint(s) for s in statements if s.startswith("constraint ")]
        # Which constraint comes first decides which variable becomes a view of another.
        groups = self.random.sample([constraints, self.constraints], 2)
        parts = [*head, *self.declarations, *declarations, *groups[0], *groups[1], goal]
        return ";\n".join(parts) + ";\n"

    def declaration(self, statement):
        if match := ARRAY_OF_VARIABLES.fullmatch(statement):
            return match[1] + spell(self.array(split(match[2][1:-1])))
        if not (match := DECLARATION.fullmatch(statement)):
            return statement
        domain, name, rest = match.groups()
        numbers = [int(each) for each in INTEGER.findall(domain)]
        values = range(numbers[0], numbers[1] + 1) if ".." in domain else sorted(set(numbers))
        if max(map(abs, numbers)) > LARGEST or not values:
            return statement
        self.bounds[name] = (values[0], values[-1])
        for kind, factor in (("root_domains", 1.0), ("search_domains", 0.2)):
            if self.wants(kind, factor):
                self.confine(name, values, kind == "search_domains")
                return f"var {self.widened(values[0], values[-1])}: {name}{rest}"
        return statement

    def compare_with_ends(self):
        """A model usually declares its decisions first, and those are what readers look at."""
        choose, names = self.random.choice, list(self.bounds)
        names = names[:8] + self.random.sample(names[8:], min(4, len(names[8:])))
        for name in names:
            if not self.wants("comparisons", 2.0):
                continue
            (low, high), terms, factors = self.bounds[name], [name], [1]
            if self.random.random() < 0.3 and (other := choose(names)) != name:
                low, high = low - self.bounds[other][1], high - self.bounds[other][0]
                terms, factors = [name, other], [1, -1]
            for beyond in self.random.sample([*range(low - 3, low), *range(high + 1, high + 4)], 3):
                self.compare("ne", factors, terms, beyond)
            self.compare("le", factors, terms, high + choose((0, 1)))
            relation, constant = choose(("eq", "ne", "le")), choose((low - 1, low, high, high + 1))
            self.compare(relation, factors, terms, constant, self.declare("bool"))

    def compare(self, relation, factors, terms, constant, *control):
        suffix = "_reif" if control else ""
        if len(terms) == 1 and self.random.random() < 0.5:
            self.post(f"int_{relation}{suffix}", terms[0], self.term(str(constant)), *control)
        else:
            self.post(f"int_lin_{relation}{suffix}", factors, terms, constant, *control)

    def term(self, term):
        """An integer term, which is disguised if it is a constant."""
        if INTEGER.fullmatch(term) and abs(int(term)) <= LARGEST:
            for kind, factor in (("root_constants", 1.0), ("search_constants", 0.2)):
                if self.wants(kind, factor):
                    return self.fixed(int(term), kind == "search_constants")
        return term

    def boolean(self, term):
        if term not in ("true", "false") or not self.wants("root_constants"):
            return term
        name = self.declare("bool")
        self.post("int_eq_reif", self.fixed(1), int(term == "true"), name)
        return name

    def array(self, terms):
        if tuple(terms) not in self.arrays:
            self.arrays[tuple(terms)] = [self.term(term) for term in terms]
        return self.arrays[tuple(terms)]

    def constraint(self, statement):
        match = re.fullmatch(r"constraint\s+(\w+)\s*\(([^()]*)\)(.*)", statement, re.S)
        arguments = split(match[2]) if match else []
        if not match or (builtin := overloads(match[1]).get(len(arguments))) is None:
            return statement
        name = match[1]
        arguments = [split(each[1:-1]) if each[0] == "[" else each for each in arguments]
        if self.wants("shifts", 0.5):
            self.shift_arguments(name, arguments, builtin.signature)
        if is_plain_comparison(name, arguments):
            name, arguments = self.comparison(name, arguments)
            builtin = overloads(name)[len(arguments)]
        if name.startswith("int_lin_") and all(isinstance(each, list) for each in arguments[:2]):
            if (constant := self.term(arguments[2])) != arguments[2]:
                arguments[:3] = [*arguments[0], "-1"], [*arguments[1], constant], "0"
        for place, (kind, argument) in enumerate(zip(builtin.signature, arguments, strict=True)):
            if kind in "xb":
                arguments[place] = self.term(argument) if kind == "x" else self.boolean(argument)
            elif kind in "XB" and isinstance(argument, list):
                is_integers = kind == "X"
                arguments[place] = (
                    self.array(argument) if is_integers else [*map(self.boolean, argument)]
                )
        return f"constraint {name}({','.join(map(spell, arguments))}){match[3]}"

    def comparison(self, name, arguments):
        """What stands in a comparison's place. Anything more that this takes is posted."""
        family, relation, suffix = COMPARISON.fullmatch(name).groups()
        name, control = f"{family}_{relation}", [arguments.pop()] if suffix else []
        if family == "int_lin" and self.wants("signs", 0.5):
            name, arguments = self.respelled_sum(name, arguments, may_split=not suffix)
        if self.wants("idle_controls", 0.5):
            self.add_idle_copy(name, arguments, is_required=not suffix)
        if suffix == "_imp" or not self.wants("implications", 0.5):
            return name + suffix, [*arguments, *control]
        other, others = opposite(name, arguments)
        if suffix:
            negation = self.declare("bool")
            self.post("bool_not", *control, negation)
            self.post(f"{other}_imp", *others, negation)
            return f"{name}_imp", [*arguments, *control]
        if self.random.random() < 0.5:
            return f"{other}_reif", [*others, self.control(False)]
        return f"{name}_imp", [*arguments, self.control(True)]

    def control(self, truth):
        """A Boolean that is a constant in the file, at the root, or seldom only in search."""
        chance = self.random.random()
        if chance < 0.4:
            return str(truth).lower()
        name = self.declare("bool")
        self.post("int_eq_reif", self.fixed(1, chance > 0.9), int(truth), name)
        return name

    def add_idle_copy(self, name, arguments, is_required):
        """Under a false control anything may stand, and under any control what is required."""
        variables = list(self.bounds)[:8]
        if is_required and variables and self.random.random() < 0.5:
            variable, control = self.random.choice(variables), self.declare("bool")
            value = self.random.randint(*self.bounds[variable])
            self.post(self.random.choice(("int_eq_reif", "int_le_reif")), variable, value, control)
        else:
            control = self.control(False)
            if self.random.random() < 0.5:
                name, arguments = opposite(name, arguments)
        self.post(f"{name}_imp", *arguments, control)

    def respelled_sum(self, name, arguments, may_split):
        factors, terms, limit = [*map(int, arguments[0])], [*arguments[1]], int(arguments[2])
        place, chance = self.random.randrange(len(terms)), self.random.random()
        if chance < 0.3 and terms[place] in self.bounds:
            low, high = self.bounds[terms[place]]
            copy = self.declare(f"{-high}..{-low}")
            self.post("int_lin_eq", [1, 1], [copy, terms[place]], 0)
            factors[place], terms[place] = -factors[place], copy
        elif chance < 0.6 and may_split and name == "int_lin_eq":
            name = "int_lin_le"
            self.post(name, [-each for each in factors], terms, -limit)
        else:
            is_limit = name == "int_lin_le"
            scale = self.random.choice((2, 3) if is_limit else (-1, -1, 2, -3))
            factors = [scale * each for each in factors]
            limit = scale * limit + (self.random.randrange(scale) if is_limit else 0)
        return name, [[*map(str, factors)], terms, str(limit)]

    def shift_arguments(self, name, arguments, signature):
        """Where the builtin can absorb an offset it does. Otherwise a second offset undoes it."""
        amount = self.random.choice((-3, -1, 1, 2))
        are_lists = [isinstance(each, list) and bool(each) for each in arguments]
        if name == "mddcp_all_different" and are_lists[0]:
            if all(term in self.bounds or INTEGER.fullmatch(term) for term in arguments[0]):
                arguments[0] = [self.shifted(term, amount) for term in arguments[0]]
        elif re.fullmatch(r"array_(var_)?(int|bool)_element", name) and are_lists[1]:
            index, array = arguments[:2]
            if self.bounds.get(index, (0, 0))[0] >= 1:
                padding = [self.random.choice(array) for _ in range(abs(amount))]
                arguments[:2] = self.shifted(index, abs(amount)), [*padding, *array]
        elif name.startswith("int_lin_") and all(are_lists[:2]):
            place = self.random.randrange(len(arguments[1]))
            factor, term, limit = arguments[0][place], arguments[1][place], arguments[2]
            numbers = [factor, limit]
            if all(INTEGER.fullmatch(each) and abs(int(each)) <= LARGEST for each in numbers):
                if term in self.bounds:
                    arguments[1][place] = self.shifted(term, amount)
                    arguments[2] = str(int(limit) + int(factor) * amount)
        else:
            for place, argument in enumerate(arguments):
                if signature[place] == "x" and argument in self.bounds:
                    arguments[place] = self.shifted(self.shifted(argument, amount), -amount)
                    return
