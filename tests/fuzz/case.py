"""A small FlatZinc model as plain data: its text, and its solutions by brute force.

An argument is an int, a bool, a set (`range` or `frozenset`), a `Variable`, or a list of those.
"""

from dataclasses import dataclass, field

from fuzz.definitions import DEFINITIONS

LARGEST = 2**62 - 1
# The checked build has no limit on its memory, so brute force counts the values in its rows.
MOST_CELLS = 3 * 10**8


@dataclass(eq=False)
class Variable:
    """`values` are all that it can take. The `style` says how the file comes to say so:

    plain      by its declaration
    late       declared `margin` wider on each side, and confined after all else is posted
    unbounded  declared `var int`, and confined likewise
    veiled     declared wider, and confined by a disjunction that the root cannot see through
    invented   declared `var int`, and confined in a way that gives no bounds
    free       declared `var int`, and confined only by the constraint whose result it is
    """

    name: str
    values: list
    is_boolean: bool = False
    style: str = "plain"
    margin: int = 0
    is_output: bool = True
    hints: str = ""
    alias: object = None

    def is_wide(self):
        """Whether the solver may have to search far more values than brute force does."""
        return self.style in ("invented", "free") or self.values[-1] - self.values[0] > 1000

    def declaration(self):
        domain = "int"
        if self.is_boolean:
            domain = "bool"
        elif self.style == "plain":
            domain = spell_values(self.values)
        elif self.style in ("late", "veiled"):
            low, high = self.values[0] - self.margin, self.values[-1] + self.margin
            domain = f"{max(low, -LARGEST)}..{min(high, LARGEST)}"
        text = f"var {domain}: {self.name}{self.hints}"
        text += " :: output_var" if self.is_output else ""
        text += ";" if self.alias is None else f" = {spell(self.alias)};"
        if self.style == "veiled":
            text += f" var bool: {self.name}_a; var bool: {self.name}_b;"
        return text

    def confinement(self):
        name, values = self.name, self.values
        if self.style in ("late", "unbounded"):
            return [f"set_in({name}, {spell_values(values)})"]
        if self.style == "invented":
            return [f"mddcp_among(1, [{name}], {spell_values(values)})"]
        if self.style == "veiled":
            half = len(values) // 2
            return [
                f"set_in_reif({name}, {spell_values(values[:half])}, {name}_a)",
                f"set_in_reif({name}, {spell_values(values[half:])}, {name}_b)",
                f"bool_clause([{name}_a, {name}_b], [])",
            ]
        return []


@dataclass
class Call:
    """A constraint or an annotation. A string among the arguments is written as it stands."""

    name: str
    arguments: list
    hints: str = ""


@dataclass
class Case:
    variables: list = field(default_factory=list)
    constraints: list = field(default_factory=list)
    goal: str = "satisfy"
    objective: object = None
    annotations: list = field(default_factory=list)
    is_extreme: bool = False  # whether its numbers are large enough to excuse a LimitError

    def text(self):
        lines = [variable.declaration() for variable in self.variables]
        posted = [spell(constraint) for constraint in self.constraints]
        posted += [each for variable in self.variables for each in variable.confinement()]
        lines += [f"constraint {each};" for each in posted]
        annotations = "".join(f" :: {spell(each)}" for each in self.annotations)
        objective = "" if self.goal == "satisfy" else f" {spell(self.objective)}"
        return "\n".join([*lines, f"solve{annotations} {self.goal}{objective};\n"])

    def solutions(self):
        """Each as a tuple with a value for every variable. MemoryError if they are too many."""
        places = {variable: place for place, variable in enumerate(self.variables)}
        tests = [[] for _ in range(len(places) + 1)]
        for constraint in self.constraints:
            last = max((places[each] + 1 for each in mentioned(constraint)), default=0)
            holds = DEFINITIONS[constraint.name, len(constraint.arguments)].holds
            tests[last].append(compile_test(holds, constraint.arguments, places))
        rows = [()] if all(test(()) for test in tests[0]) else []
        for place, variable in enumerate(self.variables):
            if len(rows) * len(variable.values) * (place + 1) > MOST_CELLS:
                raise MemoryError
            rows = [(*row, value) for row in rows for value in variable.values]
            if isinstance(variable.alias, Variable):
                rows = [row for row in rows if row[place] == row[places[variable.alias]]]
            elif variable.alias is not None:
                rows = [row for row in rows if row[place] == variable.alias]
            for test in tests[place + 1]:
                rows = list(filter(test, rows))
        return rows


def compile_test(holds, arguments, places):
    """`holds` as a function of a row of values. Brute force spends nearly all its time here."""
    constants = []

    def source(argument):
        if isinstance(argument, Variable):
            return f"row[{places[argument]}]"
        if isinstance(argument, list) and any(isinstance(each, Variable) for each in argument):
            return f"[{','.join(map(source, argument))}]"
        constants.append(argument)
        return f"constants[{len(constants) - 1}]"

    code = f"lambda row: holds({','.join(map(source, arguments))})"
    return eval(code, {"holds": holds, "constants": constants})


def mentioned(term):
    if isinstance(term, Variable):
        return [term]
    if isinstance(term, Call):
        term = term.arguments
    return [each for part in term for each in mentioned(part)] if isinstance(term, list) else []


def substitute(term, values):
    """The term with each variable that is a key of `values` replaced."""
    if isinstance(term, Variable):
        return values.get(term, term)
    if isinstance(term, list):
        return [substitute(part, values) for part in term]
    if isinstance(term, Call):
        return Call(term.name, substitute(term.arguments, values), term.hints)
    return term


def spell_values(values):
    if len(values) > 2 and values[-1] - values[0] == len(values) - 1:
        return f"{values[0]}..{values[-1]}"
    return "{" + ",".join(map(str, values)) + "}"


def spell(term):
    if isinstance(term, Variable):
        return term.name
    if isinstance(term, list):
        return "[" + ",".join(map(spell, term)) + "]"
    if isinstance(term, bool):
        return "true" if term else "false"
    if isinstance(term, Call):
        return f"{term.name}({', '.join(map(spell, term.arguments))}){term.hints}"
    if isinstance(term, range):
        return f"{term.start}..{term.stop - 1}"
    if isinstance(term, frozenset):
        return spell_values(sorted(term))
    return str(term)
