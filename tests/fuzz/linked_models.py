"""Drawing blocks from all the builtins, and models of a few blocks that sums link."""

from dataclasses import dataclass, field

from fuzz.case import Call, Case, Variable, spell, substitute
from fuzz.definitions import DEFINITIONS
from fuzz.drawing import Drawing

RESULT = " :: var_is_introduced :: is_defined_var"
# An assumption is no constraint of a block: search decides it.
LOCAL = [each for each in DEFINITIONS.values() if each.name != "mddcp_assume"]
ALONG_A_ROW = [each for each in LOCAL if "X" in each.signature]


@dataclass
class MatrixCase(Case):
    rows: list = field(default_factory=list)
    is_printed: bool = True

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

    def looked_up(self, variable, table):
        """`table` has an entry for each of the variable's values."""
        index = self.total([1], [variable])
        shift = 1 - variable.values[0]
        index.values = [value + shift for value in index.values]
        self.planted[index] += shift
        self.case.constraints[-1].arguments[2] = -shift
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


def draw_block(seed):
    """Consecutive seeds start from each builtin in turn."""
    drawing = BlockDrawing(seed)
    rules = [LOCAL[seed % len(LOCAL)], *drawing.some_rules()]
    drawing.add_block(drawing.pick((3, 4, 5)), 8, rules)
    drawing.optimise(drawing.costs(drawing.case.rows, False))
    return drawing.case


def draw_linked(seed):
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
    penalties = [each for column in columns for each in drawing.add_link(column)]
    if is_alike and drawing.chance(0.4):
        drawing.post("mddcp_lex_lesseq_int", case.rows[:2])
    if drawing.chance(0.85):
        drawing.optimise(drawing.costs(case.rows, is_alike) + penalties)
    return case


def cost_of(case, row):
    """What is minimised."""
    if not isinstance(case.objective, Variable):
        return 0
    return row[case.variables.index(case.objective)] * (1 if case.goal == "minimize" else -1)
