"""Drawing blocks from all the builtins, and models of a few blocks that sums link."""

from dataclasses import dataclass, field
from itertools import combinations
from operator import mul

from fuzz.case import Call, Case, Variable, spell, substitute
from fuzz.definitions import DEFINITIONS
from fuzz.drawing import Drawing

RESULT = " :: var_is_introduced :: is_defined_var"
# An assumption is no constraint of a block: search decides it.
LOCAL = [each for each in DEFINITIONS.values() if each.name != "mddcp_assume"]
ALONG_A_ROW = [each for each in LOCAL if "X" in each.signature]
# Links and the linear relaxation each have a rule of their own for these.
SPECIAL = ("int_abs", "int_times", "_max", "_min", "_element", "cost_", "all_different", "packing")
HALF_UNDERSTOOD = [each for each in LOCAL if any(part in each.name for part in SPECIAL)]


@dataclass
class MatrixCase(Case):
    rows: list = field(default_factory=list)
    is_printed: bool = True
    has_loose_objective: bool = False
    is_ward: bool = False

    def text(self):
        text, cells = super().text(), [each for row in self.rows for each in row]
        if not self.is_printed:
            return text
        shape = f"output_array([1..{len(self.rows)}, 1..{len(self.rows[0])}])"
        array = f"array [1..{len(cells)}] of var int: x :: {shape} = {spell(cells)};\n"
        place = text.find("constraint ") if self.constraints else text.rindex("solve")
        return text[:place] + array + text[place:]


class BlockDrawing(Drawing):
    """Constraints read only the variables of the block that is being drawn."""

    def __init__(self, seed):
        super().__init__(seed)
        self.case = MatrixCase()
        self.first = 0
        self.values = range(self.pick((0, 1)), self.pick((2, 3)) + 1)[:3]

    def of_kind(self, is_boolean):
        return [each for each in self.case.variables[self.first :] if each.is_boolean == is_boolean]

    def new_variable(self, values, is_boolean=False, planted=None):
        variable = super().new_variable(values, is_boolean, planted)
        variable.style, variable.is_output = "plain", True
        return variable

    def add_block(self, length, spare, rules):
        """`spare` limits the assignments of its further decisions. Returns what it added."""
        case = self.case
        self.first, known = len(case.variables), len(case.constraints)
        row = [self.new_variable(self.values) for _ in range(length)]
        case.rows.append(row)
        self.row, self.budget = [row], spare
        for definition in rules:
            self.constrain(definition)
        for _ in range(self.pick((0, 1, 1, 2))):
            self.limit_a_sum(row)
        if self.chance(0.3):
            self.add_recurrence(row)
        return case.variables[self.first :], case.constraints[known:]

    def copy_block(self, variables, constraints):
        twins = {}
        for each in variables:
            twins[each] = self.new_variable(each.values, each.is_boolean, self.planted[each])
            twins[each].hints, twins[each].alias = each.hints, substitute(each.alias, twins)
        self.case.rows.append(substitute(self.case.rows[0], twins))
        self.case.constraints += substitute(constraints, twins)

    def some_rules(self):
        count = self.pick((1, 2, 3))
        return [self.pick(ALONG_A_ROW if self.chance(0.5) else LOCAL) for _ in range(count)]

    def derived(self, values, planted):
        variable = self.new_variable(values, False, planted)
        variable.hints = RESULT
        return variable

    def total(self, weights, terms):
        ends = [
            (w * each.values[0], w * each.values[-1])
            for w, each in zip(weights, terms, strict=True)
        ]
        planted = sum(w * self.planted[each] for w, each in zip(weights, terms, strict=True))
        result = self.derived(range(sum(map(min, ends)), sum(map(max, ends)) + 1), planted)
        self.case.constraints.append(Call("int_lin_eq", [[*weights, -1], [*terms, result], 0]))
        return result

    def shifted(self, variable, shift):
        result = self.total([1], [variable])
        result.values = [value + shift for value in result.values]
        self.planted[result] += shift
        self.case.constraints[-1].arguments[2] = -shift
        return result

    def looked_up(self, variable, table):
        """`table` has an entry for each of the variable's values."""
        index = self.shifted(variable, 1 - variable.values[0])
        result = self.derived(table, table[self.planted[index] - 1])
        self.post("array_int_element", [index, table, result])
        return result

    def limit_a_sum(self, terms):
        weights = [self.pick((1, 1, 2, 3, -1)) for _ in terms]
        planted = sum(w * self.planted[each] for w, each in zip(weights, terms, strict=True))
        name = self.pick(("int_lin_le", "int_lin_le", "int_lin_eq"))
        self.post(name, [weights, terms, planted + (name == "int_lin_le") * self.pick((0, 1, 2))])

    def add_recurrence(self, row):
        stock = row[0]
        for term in row[1:]:
            stock = self.total([1, self.pick((1, 7, -9))], [stock, term])
            stock.values = [value for value in stock.values if value <= self.planted[stock] + 9]

    def costs(self, rows, is_alike):
        tables = [[self.random.randint(-4, 6) for _ in self.values] for _ in rows[0]]
        terms = []
        for row in rows:
            terms += [self.looked_up(*pair) for pair in zip(row, tables, strict=True)]
            tables = tables if is_alike else [self.random.sample(t, len(t)) for t in tables]
        return terms

    def optimise(self, terms):
        self.case.goal = self.pick(("minimize", "minimize", "maximize"))
        sign = 1 if self.case.goal == "minimize" else -1
        self.case.objective = self.total([sign] * len(terms), terms)

    def loosen_objective(self):
        """Its sum only bounds it, on either side. Few of its values are kept, for brute force."""
        objective, equation = self.case.objective, self.case.constraints[-1]
        objective.values = [v for v in objective.values if abs(v - self.planted[objective]) <= 1]
        sign, self.case.has_loose_objective = self.pick((1, -1)), True
        equation.name, equation.arguments[0] = (
            "int_lin_le",
            [sign * w for w in equation.arguments[0]],
        )

    def add_knapsack(self):
        """A link with uneven weights, which a mixture of paths keeps more cheaply than any path."""
        cells = [self.pick(row) for row in self.case.rows for _ in range(2)]
        weights = [self.pick((2, 3, 5, 7)) for _ in cells]
        self.post("int_lin_eq", [weights, cells, sum(map(mul, weights, self.sample(cells)))])

    def add_link(self, column):
        """Returns its penalties."""
        value, kind = self.pick(self.values), self.random.randrange(8)
        if kind == 0:
            self.limit_a_sum(column)
            return []
        if kind == 1:
            # The master can hold this at best in part.
            self.row, self.budget = [column], 1
            self.first = len(self.case.variables)
            self.constrain(self.pick(ALONG_A_ROW))
            return []
        planted = [self.planted[each] for each in column].count(value)
        cover = self.derived(range(len(column) + 1), planted)
        if self.chance(0.5):
            self.post("mddcp_global_cardinality", [column, [value], [cover]])
        else:
            flags = [self.looked_up(v, [int(u == value) for u in self.values]) for v in column]
            self.post("int_lin_eq", [[1] * len(flags) + [-1], [*flags, cover], 0])
        if kind == 2:
            cover.values = [count for count in cover.values if count >= planted]
            return []
        demand, weight = self.pick(cover.values), self.pick((1, 5, 20))
        penalty = {
            3: lambda count: weight * max(0, demand - count),
            4: lambda count: weight * abs(demand - count),
            5: lambda count: weight * (count != demand),
        }.get(kind)
        if penalty:
            return [self.looked_up(cover, [penalty(count) for count in cover.values])]
        under, over = (self.new_variable(cover.values) for _ in range(2))
        self.post("int_lin_eq", [[1, 1, -1], [cover, under, over], demand])
        self.post("int_times", [under, over, 0])
        return [self.total([weight, 1], [under, over])]

    def add_side_constraints(self):
        """Constraints on any variables at all, which a reader may understand only in part.
        Returns the terms that they add to the objective."""
        self.first, self.budget, penalties = 0, 2, []
        cells = [each for row in self.case.rows for each in row]
        kinds = [self.add_conflicts, self.add_condition, self.add_any, self.add_slack]
        kinds += [
            self.add_product,
            self.add_chain,
            self.add_packing,
            self.add_slack,
            self.add_chain,
        ]
        for add in self.random.sample(kinds, self.pick((1, 2, 2))):
            self.row = [self.random.sample(cells, 3), self.random.choices(cells, k=3)]
            penalties += add(cells) or []
        return penalties

    def add_slack(self, cells):
        """A variable that a sum only bounds, from below or from above, and that has a price."""
        total = self.total([1, self.pick((1, -1, 2))], self.random.sample(cells, 2))
        sign = self.pick((1, -1))
        ends = sorted(sign * value for value in total.values)[-4:]
        slack = self.new_variable([sign * end for end in ends], False, sign * ends[-1])
        self.post("int_lin_le", [[sign, -sign], [total, slack], 0])
        return [self.total([self.pick((sign, 2 * sign, -sign))], [slack])]

    def add_packing(self, cells):
        """The cells are the bins of some items, and the first bin has any number."""
        items, first, loads = self.random.sample(cells, 3), self.values[0], []
        sizes = [self.pick((1, 2)) for _ in items]
        for value in self.values:
            load = sum(map(mul, sizes, [each == value for each in self.sample(items)]))
            loads.append(self.derived(range(max(0, load - 1), load + 2), load))
        self.post("mddcp_bin_packing_load", [loads, first, items, sizes])

    def add_product(self, cells):
        """Or an extreme of two terms, or the size of one. A test of the result has a price too."""
        left, right = (self.total([1, -1], self.random.sample(cells, 2)) for _ in range(2))
        name = self.pick(("int_times", "int_times", "int_max", "int_min", "int_abs"))
        inputs = [left] if name == "int_abs" else [left, self.pick((right, right, left, 1))]
        compute = DEFINITIONS[name, len(inputs) + 1].compute
        result = self.derived(range(-4, 5), compute(*self.sample(inputs)))
        self.post(name, [*inputs, result])
        return [result, self.looked_up(result, [value % 2 for value in result.values])]

    def add_chain(self, _):
        """A recurrence along a row, with signs and constants, that may end in an inequality."""
        row = self.pick(self.case.rows)
        stock = row[0]
        for term in row[1:-1]:
            stock = self.total([self.pick((1, -1)), self.pick((1, 3, -2))], [stock, term])
            equation, sign, shift = self.case.constraints[-1], self.pick((1, -1)), self.pick((0, 2))
            equation.arguments[0] = [sign * weight for weight in equation.arguments[0]]
            equation.arguments[2] = -sign * shift
            planted = self.planted[stock] = self.planted[stock] + shift
            stock.values = [v + shift for v in stock.values if abs(v + shift - planted) <= 3]
        self.limit_a_sum([stock, row[-1]])
        return [self.shifted(stock, self.pick((0, 3, -3)))] * self.chance(0.7)

    def add_any(self, _):
        self.constrain(self.pick(HALF_UNDERSTOOD if self.chance(0.7) else LOCAL))

    def add_condition(self, cells):
        """A comparison of several cells, which holds if, or exactly if, another cell is small."""
        terms, weights = self.random.sample(cells, 2), self.random.choices((1, 1, -1, 2), k=2)
        limit = self.near(sum(map(mul, weights, self.any_values(terms))))
        name = f"int_lin_{self.pick(('le', 'le', 'eq', 'ne'))}"
        holds = self.define(f"{name}_reif", [weights, terms, limit])
        cause = self.define("int_le_reif", [self.pick(cells), self.pick(self.values)])
        if self.planted[holds] == self.planted[cause] and self.chance(0.5):
            self.post("bool_eq", [cause, holds])
        elif self.planted[holds] >= self.planted[cause]:
            self.post(f"{name}_imp", [weights, terms, limit, cause])

    def add_conflicts(self, cells):
        """Pairs of tests that do not both hold, which the linear relaxation merges into cliques."""
        tests = [
            self.define(self.pick(("int_eq_reif", "int_ne_reif")), [cell, self.pick(self.values)])
            for cell in self.random.sample(cells, min(4, len(cells)))
        ]
        for pair in combinations(tests, 2):
            if not all(self.sample(list(pair))) and self.chance(0.8):
                self.post("bool_clause", [[], list(pair)])


def draw_block(seed, has_side_constraints=False):
    """Consecutive seeds start from each builtin in turn."""
    drawing = BlockDrawing(seed)
    rules = [LOCAL[seed % len(LOCAL)], *drawing.some_rules()]
    drawing.add_block(drawing.pick((3, 4, 5)), 8, rules)
    penalties = drawing.add_side_constraints() if has_side_constraints else []
    drawing.optimise(drawing.costs(drawing.case.rows, False) + penalties)
    if has_side_constraints and drawing.chance(0.3):
        drawing.loosen_objective()
    return drawing.case


def draw_linked(seed, has_side_constraints=False):
    drawing = BlockDrawing(seed)
    case = drawing.case
    count, length = drawing.pick(
        ((2, 3), (2, 3), (3, 3), (2, 4))[: 2 if len(drawing.values) > 2 else 4]
    )
    is_alike, case.is_printed = drawing.chance(0.4), drawing.chance(0.8)
    first = drawing.add_block(length, 2, drawing.some_rules())
    for _ in range(count - 1):
        if is_alike:
            drawing.copy_block(*first)
        else:
            drawing.add_block(length, 2, drawing.some_rules())
    columns = [list(column) for column in zip(*case.rows, strict=True)]
    if has_side_constraints:
        drawing.add_knapsack()
        del columns[1:]
    penalties = [each for column in columns for each in drawing.add_link(column)]
    if is_alike and drawing.chance(0.4):
        drawing.post("mddcp_lex_lesseq_int", case.rows[:2])
    penalties += drawing.add_side_constraints() if has_side_constraints else []
    if drawing.chance(0.85):
        drawing.optimise(drawing.costs(case.rows, is_alike) + penalties)
    return case


def cost_of(case, row):
    """What is minimised."""
    if not isinstance(case.objective, Variable):
        return 0
    return row[case.variables.index(case.objective)] * (1 if case.goal == "minimize" else -1)
