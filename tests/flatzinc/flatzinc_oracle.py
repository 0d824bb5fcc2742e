"""The plain reader: Lark's tree, interpreted without any code of the compiled reader."""

import math
import re
from itertools import accumulate, pairwise

from lark import Token, Tree, UnexpectedInput

from fznmdd.flatzinc.syntax import grammar
from fznmdd.model.terms import (
    LARGEST_VALUE,
    UNBOUNDED,
    Annotation,
    Constraint,
    FloatVariable,
    IntSet,
    Model,
    Output,
    Variable,
)


class Refused(Exception):
    """The text is grammatical, but not a model that the solver takes."""


def need(condition):
    if not condition:
        raise Refused


def syntax_error(data):
    """The line and column of the first syntax error, "end" if that is the end, or None."""
    try:
        grammar().parse(data.decode("latin-1"))
    except UnexpectedInput as error:
        is_at_end = getattr(getattr(error, "token", None), "type", "") == "$END"
        return "end" if is_at_end else (error.line, error.column)
    return None


def plain(value):
    """A value that compares by content, and tells True from 1 and from 1.0."""
    if isinstance(value, Variable | FloatVariable):
        return ("variable", value.name)
    if isinstance(value, Annotation):
        return ("annotation", value.name, [plain(argument) for argument in value.arguments])
    if isinstance(value, list):
        return [plain(element) for element in value]
    return (type(value).__name__, value)


def summary(model, lines=True):
    return {
        "variables": [
            (v.name, v.index, v.low, v.high, v.values, v.is_boolean, v.is_introduced, v.is_defined)
            for v in model.variables
        ],
        "constraints": [
            (c.name, plain(list(c.arguments)), c.strength, c.line if lines else 0)
            for c in model.constraints + model.float_constraints
        ],
        "floats": [
            (v.name, v.ranges, v.is_introduced, v.is_defined) for v in model.float_variables
        ],
        "outputs": [(output.name, plain(output.value), output.ranges) for output in model.outputs],
        "arrays": {name: plain(elements) for name, elements in model.arrays.items()},
        "solve": (model.goal, plain(model.objective), plain(model.annotations)),
    }


def text_of(token):
    try:
        return token.encode("latin-1").decode()
    except UnicodeDecodeError:
        return str(token)


def number(token):
    if token.type == "REAL":
        return float(token)
    if token.type == "INFINITY":
        return -UNBOUNDED if token[0] == "-" else UNBOUNDED
    if token.type in ("TRUE", "FALSE"):
        return token.type == "TRUE"
    return int(token, 16 if "x" in token else 8 if "o" in token else 10)


def set_value(tree):
    pairs = []
    for piece in tree.children:
        bounds = [number(token) for token in piece.children]
        pairs += [tuple(bounds)] if piece.data == "range" else [(each, each) for each in bounds]
    if any(isinstance(bound, float) for pair in pairs for bound in pair):
        return tuple((float(low), float(high)) for low, high in pairs)
    return IntSet([(int(low), int(high)) for low, high in pairs])


def ranges_of(value):
    if isinstance(value, Variable):
        bounds = [(value.low, value.high)] if value.low <= value.high else []
        return value.values.ranges if value.values else bounds
    if isinstance(value, IntSet):
        return value.ranges
    return value if isinstance(value, tuple) else [(value, value)]


def covers(domain, value):
    return all(
        any(first <= low and high <= last for first, last in ranges_of(domain))
        for low, high in ranges_of(value)
    )


def has_float(value):
    if isinstance(value, list):
        return any(has_float(element) for element in value)
    return isinstance(value, float | tuple | FloatVariable)


def coerce(value, kind):
    if isinstance(value, Variable):
        need(kind == ("bool" if value.is_boolean else "int"))
    elif isinstance(value, FloatVariable):
        need(kind == "float")
    elif type(value) is int and kind == "float":
        return float(value)
    elif type(value) is IntSet and kind == "set of float":
        return tuple((float(low), float(high)) for low, high in value.ranges)
    else:
        kinds = {IntSet: "set of int", tuple: "set of float"}
        need(kinds.get(type(value), type(value).__name__) == kind)
    return value


class Oracle:
    """Reads grammatical text into `model`, or raises Refused."""

    def __init__(self, data):
        text = data.decode("latin-1")
        self.model = Model()
        self.names = {}
        tokens = list(grammar().lex(text))
        need(all(-(2**63) <= number(t) < 2**63 for t in tokens if t.type == "INTEGER"))
        # A semicolon between brackets belongs to a predicate's body.
        depths = accumulate((t in ("(", "[", "{")) - (t in (")", "]", "}")) for t in tokens)
        pairs = zip(pairwise(tokens), depths, strict=False)
        starts = [tokens[0]] + [b for (a, b), depth in pairs if a == ";" and depth == 0]
        for item, start in zip(grammar().parse(text).children, starts, strict=True):
            self.line = start.line
            if item.data != "predicate":
                getattr(self, item.data)(*item.children)

    def post(self, name, *arguments, strength=""):
        if "float" in name:
            self.model.float_constraints.append(Constraint(name, arguments, "", self.line))
        else:
            self.model.constraints.append(Constraint(name, arguments, strength, self.line))

    def value(self, node):
        if isinstance(node, Token) and node.type == "NAME":
            need(node in self.names)
            return self.names[node]
        if isinstance(node, Token):
            return number(node)
        if node.data == "set":
            return set_value(node)
        elements = [self.value(child) for child in node.children]
        need(not any(isinstance(element, list) for element in elements))
        return elements

    def term(self, node):
        if isinstance(node, Tree) and node.data == "call":
            name, *arguments = node.children
            terms = tuple(self.term(each) for each in arguments)
            if name == f"array{len(terms) - 1}d" and terms and isinstance(terms[-1], list):
                return terms[-1]
            return Annotation(text_of(name), terms)
        if isinstance(node, Tree):
            return set_value(node) if node.data == "set" else [self.term(c) for c in node.children]
        if node.type == "STRING":
            escapes = {"n": "\n", "t": "\t"}
            return re.sub(r"\\(.)", lambda m: escapes.get(m[1], m[1]), text_of(node)[1:-1])
        if node.type == "ABSENT" or (node.type == "NAME" and node not in self.names):
            return Annotation(text_of(node))
        return self.value(node)

    def annotations(self, tree):
        return [
            Annotation(text_of(node)) if isinstance(node, Token) else self.term(node)
            for node in tree.children
        ]

    def declaration(self, dimension, written_type, name, annotations, written):
        need(name not in self.names)
        is_variable, is_set, base = written_type.children
        domain = set_value(base) if isinstance(base, Tree) else None
        kind = str(base) if domain is None else "int" if isinstance(domain, IntSet) else "float"
        if is_set is not None:
            kind = "set of float" if kind == "float" else "set of int"
        marks = {mark.name: mark.arguments for mark in self.annotations(annotations)}
        given = None if written is None else self.value(written)
        if is_variable and kind in ("int", "bool"):
            for low, high in domain.ranges if domain else ():
                need(abs(low) <= LARGEST_VALUE or low == -UNBOUNDED)
                need(abs(high) <= LARGEST_VALUE or high == UNBOUNDED)
        if dimension is not None:
            first, last = (number(token) for token in dimension.children)
            need(first == 1 and isinstance(given, list) and len(given) == max(last, 0))
            value = [coerce(element, kind) for element in given]
            if is_variable and kind in ("int", "bool"):
                self.model.arrays[text_of(name)] = value
                for element in value:
                    if domain is not None and not covers(domain, element):
                        self.post("set_in", element, domain)
            elif is_variable and kind == "float":
                for element in value if domain is not None else []:
                    self.post("float_set_in", element, domain)
            else:
                self.check_constants(value, domain)
        elif is_variable and kind == "float":
            value = FloatVariable(text_of(name), domain, self.line)
            value.is_introduced = "var_is_introduced" in marks
            value.is_defined = "is_defined_var" in marks
            self.model.float_variables.append(value)
            if given is not None:
                self.post("float_eq", value, coerce(given, kind))
        elif is_variable:
            value = self.variable(text_of(name), kind, domain, marks, given)
        else:
            value = coerce(given, kind)
            self.check_constants([value], domain)
        self.names[name] = value
        self.output(text_of(name), value, marks)

    def check_constants(self, values, domain):
        need(not any(isinstance(value, Variable | FloatVariable) for value in values))
        need(domain is None or all(covers(domain, value) for value in values))

    def variable(self, name, kind, domain, marks, given):
        need(kind in ("int", "bool"))
        whole = [(0, 1)] if kind == "bool" else [(-UNBOUNDED, UNBOUNDED)]
        ranges = whole if domain is None else domain.ranges or [(1, 0)]
        variable = Variable(name, ranges[0][0], ranges[-1][1], None, len(self.model.variables))
        variable.is_boolean = kind == "bool"
        variable.is_introduced = "var_is_introduced" in marks
        variable.is_defined = "is_defined_var" in marks
        self.model.variables.append(variable)
        if len(ranges) > 1 and UNBOUNDED in (-variable.low, variable.high):
            self.post("set_in", variable, domain)
        elif len(ranges) > 1:
            variable.values = domain
        if given is not None:
            self.post(f"{kind}_eq", variable, coerce(given, kind))
        return variable

    def output(self, name, value, marks):
        if "output_array" in marks:
            need(len(marks["output_array"]) == 1 and isinstance(value, list))
            (sets,) = marks["output_array"]
            need(isinstance(sets, list) and sets)
            need(all(isinstance(each, IntSet) and len(each.ranges) < 2 for each in sets))
            need(math.prod(each.size() for each in sets) == len(value))
            ranges = [(each.ranges or [(1, 0)])[0] for each in sets]
            self.model.outputs.append(Output(name, value, ranges))
        elif "output_var" in marks:
            ranges = [(1, len(value))] if isinstance(value, list) else None
            self.model.outputs.append(Output(name, value, ranges))

    def constraint(self, name, *rest):
        arguments = [self.value(node) for node in rest[:-1]]
        need("float" in name or not has_float(arguments))
        strength = ""
        for mark in self.annotations(rest[-1]):
            if re.fullmatch("(domain|bounds)(_propagation)?|value_propagation", mark.name):
                strength = mark.name.partition("_")[0]
        self.post(text_of(name), *arguments, strength=strength)

    def solve(self, annotations, goal, objective=None):
        self.model.annotations = self.annotations(annotations)
        self.model.goal = str(goal)
        if objective is not None:
            value = self.value(objective)
            need(isinstance(value, Variable | FloatVariable | int | float))
            self.model.objective = int(value) if isinstance(value, bool) else value
