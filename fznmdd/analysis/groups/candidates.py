"""The ways to cut a model into items and groups: by an integer for each item, or by a matrix.

These are only guesses. Any of them gives a sound reading, and a bad one leaves much out.
"""

from __future__ import annotations

from collections import Counter
from functools import cmp_to_key
from itertools import combinations

from fznmdd.analysis.definitions.operations import COMPARE, SELECT, TIMES
from fznmdd.analysis.groups.atoms import CellGrid
from fznmdd.analysis.groups.statements import leader
from fznmdd.model.comparisons import RELATIONS
from fznmdd.model.terms import Variable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence

    from fznmdd.analysis.groups.statements import Statements
    from fznmdd.analysis.root import Root

    # The variables of a sum with equal weights, and its least and greatest value.
    Total = tuple[Sequence[Variable], int, int]
    Limits = dict[frozenset[Variable], tuple[int, int | None]]

AT_MOST, EQUAL, UNEQUAL = RELATIONS["<="], RELATIONS["=="], RELATIONS["!="]
# The global constraints that treat an argument's values as groups, and that argument's place.
CHOOSERS = {
    "mddcp_bin_packing_load": 2,
    "mddcp_global_cardinality": 0,
    "mddcp_among": 1,
    "mddcp_nvalue": 1,
    "mddcp_cumulative": 0,
    "mddcp_all_different": 0,
    "mddcp_all_different_except": 0,
}
NEGATIONS = ("bool_not", "bool_xor", "bool_ne")
FEWEST_ITEMS, MOST_GROUPS, MOST_CELLS = 2, 2_000, 1_000_000
MOST_ARRAYS = 3
# Finding a matrix's columns takes memory in the square of its rows.
MOST_ROWS = 20_000
TOTAL_WORK, JOIN_WORK, JOINS_PER_STEP = 400, 400, 1_000
# A group with more capacities than this is a sequence under rules on its windows, as in a roster.
MOST_CAPACITIES = 12
MOST_COPIES = 2**30


def integer_grids(root: Root, statements: Statements) -> Iterator[CellGrid]:
    """The values of an array's variables are the groups. The largest array comes first."""
    choosers = find_choosers(statements)
    arrays: list[list[Variable]] = []
    if len(choosers) >= FEWEST_ITEMS:
        for terms in root.model.arrays.values():
            if any([term in choosers for term in terms]):
                own = dict.fromkeys(statements.resolved(terms))
                array = [each for each in own if isinstance(each, Variable) and is_narrow(each)]
                if 2 * len(choosers.intersection(array)) > len(array):
                    arrays.append(array)
        arrays.sort(key=len, reverse=True)
        if not arrays or not choosers.issubset(arrays[0]):
            # A flattener may leave an array out, or keep only slices of it.
            is_sliced = not arrays or 3 * len(arrays[0]) < len(choosers)
            arrays.insert(0 if is_sliced else 1, sorted(choosers, key=lambda each: each.index))
    tried: list[set[Variable]] = []
    for array in arrays:
        cells = sum([variable.high - variable.low + 1 for variable in array])
        is_new = not any([earlier == set(array) for earlier in tried])
        if is_new and len(tried) < MOST_ARRAYS and FEWEST_ITEMS <= len(array):
            tried.append(set(array))
            if cells <= MOST_CELLS and not is_one_to_one(statements, set(array)):
                grid = CellGrid()
                for variable in array:
                    grid.add_item(1, 1)
                    for value in variable.values or range(variable.low, variable.high + 1):
                        grid.add_cell(value, variable, value, 1)
                yield grid


def is_narrow(variable: Variable) -> bool:
    return variable.high - variable.low < MOST_GROUPS


def is_one_to_one(statements: Statements, array: set[Variable]) -> bool:
    """Whether no two of the variables may be equal, so that no group holds two items."""
    return any(
        constraint.name == "mddcp_all_different" and array.issubset(constraint.arguments[0])
        for constraint in statements.constraints
    )


def find_choosers(statements: Statements) -> set[Variable]:
    """The variables whose values the model uses as names, and not as amounts."""
    found: list[object] = []
    tested: dict[Variable, set[int]] = {}
    for constraint, operation in zip(statements.constraints, statements.operations, strict=True):
        if operation is None:
            if constraint.name in CHOOSERS:
                found += statements.resolved(constraint.arguments[CHOOSERS[constraint.name]])
        elif operation.kind == SELECT:
            if len(operation.operands) > 3 or not isinstance(operation.result, Variable):
                found.append(operation.operands[0])
        elif operation.kind == COMPARE and operation.relation != AT_MOST:
            operands = operation.operands
            if len(operands) == 1 and isinstance(operation.result, Variable):
                value = operation.constant * operation.coefficients[0]
                tested.setdefault(operands[0], set()).add(value)
            elif len(operands) == 2 and operation.relation == UNEQUAL and not operation.constant:
                found += operands
    # An amount is compared with only a few of its values.
    for variable, values in tested.items():
        holes = variable.values
        size = variable.high - variable.low + 1 if holes is None else holes.size()
        if len(values) > 1 and 3 * len(values) >= size:
            found.append(variable)
    return {each for each in found if isinstance(each, Variable) and is_narrow(each)}


def has_windows(statements: Statements, grid: CellGrid) -> bool:
    """Whether there are too many limits on three or more items. This spares a roster the rewriting,
    which would find the same."""
    items: dict[object, int] = dict(zip(grid.variables, grid.items, strict=True))
    limits = []
    for operation in statements.operations:
        if operation is None:
            continue
        if len(operands := operation.operands) == 1:
            if operands[0] in items and isinstance(operation.result, Variable):
                items.setdefault(operation.result, items[operands[0]])
        elif len(operands) > 2 and operation.relation == AT_MOST and operation.is_required():
            # A limit that one item reaches only states conflicts.
            if not 0 < operation.constant <= max(operation.coefficients):
                limits.append(operands)
    spare = 2 * MOST_CAPACITIES * len(set(grid.groups))
    for operands in limits if len(limits) > spare else ():
        own = set(map(items.get, operands))
        if len(own) > 2 and None not in own and (spare := spare - 1) < 0:
            return True
    return False


def is_quadratic(statements: Statements, grid: CellGrid) -> bool:
    """Whether most terms of the objective each compare or multiply two items, as in a maximum cut.
    No group could count those. This too only spares a model the rewriting."""
    items: dict[object, int] = dict(zip(grid.variables, grid.items, strict=True))
    pair_terms: set[object] = set()
    terms: Sequence[object] = ()
    for operation in statements.operations:
        if operation is None:
            continue
        operands = operation.operands
        if operation.is_required():
            if len(operands) > max(len(terms), 2) and statements.objective in operands:
                terms = operands
        elif len(operands) == 2 and (operation.kind == TIMES or operation.relation != AT_MOST):
            first, second = map(items.get, operands)
            if first != second and first is not None and second is not None:
                pair_terms.add(operation.result)
    return 2 * len(pair_terms.intersection(terms)) > max(len(terms), 2 * len(grid.cells))


def matrix_grids(root: Root, statements: Statements) -> Iterator[CellGrid | int]:
    """Disjoint sums with equal weights are the items. Those that they cross are the other axis.
    Between the grids it yields amounts of work, where the caller may pause."""
    totals = find_totals(root, statements)
    singles = {frozenset(variables) for variables, _, most in totals if most == 1}
    yield TOTAL_WORK * len(totals)
    covered = 0
    for _ in range(2):
        taken: set[Variable] = set()
        items, crossing = [], []
        for total in totals:
            if taken.isdisjoint(total[0]):
                taken.update(total[0])
                items.append(total)
            elif len(total[0]) > 2:
                crossing.append(total)
        if len(items) < FEWEST_ITEMS or not covered <= 2 * len(taken) <= 2 * MOST_CELLS:
            return
        if len(items) <= MOST_ROWS:
            items.sort(key=lambda total: min([each.index for each in total[0]]))
            finder = ColumnFinder(len(statements.terms), items)
            yield from finder.read(statements)
            columns = finder.columns(items) or []
            # In a permutation, no group holds two items.
            if not all([frozenset(column.values()) in singles for column in columns]):
                yield grid_of(root, items, columns)
        totals, covered = crossing, len(taken)


def most_copies(root: Root, variable: Variable) -> int:
    return variable.high if variable.high < MOST_COPIES else root.high(root.view(variable))


def find_totals(root: Root, statements: Statements) -> list[Total]:
    """The likeliest items come first: those that must be placed, and in few copies."""
    limits, dependence = read_sums(statements)
    totals: list[Total] = []
    for key, (low, high) in limits.items():
        if 2 * sum([dependence[each] > 1 for each in key]) < len(key):
            if high is None and len(key) > 2:
                pairs = map(frozenset, combinations(key, 2))
                high = 1 if all(limits.get(pair) == (0, 1) for pair in pairs) else None
                high = high if all([each.high == 1 for each in key]) else None
            most = sum([most_copies(root, each) for each in key])
            high = most if high is None else min(high, most)
            if low <= high and 0 < high < MOST_COPIES:
                totals.append((sorted(key, key=lambda each: each.index), low, high))
    totals.sort(key=lambda total: (not total[1], total[2] > 1, total[1] > 1, tie_break(total)))
    return without_grand_totals(totals)


def read_sums(statements: Statements) -> tuple[Limits, Counter[Variable]]:
    """The limits of the sums with equal weights, and how many others each variable depends on.
    One that depends on several is a flag or a result, and seldom a cell."""
    limits: Limits = {}
    dependent: list[Variable] = []
    for constraint, operation in zip(statements.constraints, statements.operations, strict=True):
        if operation is None:
            continue
        weights, operands, constant = operation.coefficients, operation.operands, operation.constant
        if not operation.is_required():
            dependent += [operation.result] * 2
        elif len(weights) < 2 or operation.relation == UNEQUAL:
            pass
        elif weights.count(weight := weights[0]) < len(weights):
            ordered = sorted(weights)
            sizes = [abs(each) for each in weights]
            if len(sizes) == 2 and operation.relation == EQUAL and sizes.count(1) == 1:
                dependent += [operands[sizes.index(1)]] * 2
            elif ordered[0] < 0 < ordered[1] and (not constant or operation.relation == EQUAL):
                dependent += [operands[weights.index(ordered[0])]] * min(len(weights) - 1, 2)
            elif ordered[-2] < 0 < ordered[-1] and operation.relation == EQUAL:
                dependent += [operands[weights.index(ordered[-1])]] * 2
        elif constraint.name in NEGATIONS:
            dependent += [max(operands, key=lambda each: each.index)] * 2
        elif all([each.low == 0 for each in operands]):
            low, high = limits.get(key := frozenset(operands), (0, None))
            if operation.relation == EQUAL or weight < 0:
                low = max(low, -(-constant // weight))
            if operation.relation == EQUAL or weight > 0:
                high = constant // weight if high is None else min(high, constant // weight)
            limits[key] = low, high
    return limits, Counter(dependent)


def tie_break(total: Total) -> int:
    """Among sums that allow one copy, a longer one is more often an item than a conflict."""
    return -len(total[0]) if total[2] == 1 else total[1] or total[2]


def without_grand_totals(totals: list[Total]) -> list[Total]:
    """A sum over the whole matrix is no item, and would shut the others out."""
    cells = len({each for total in totals for each in total[0]})
    return [total for total in totals if len(total[0]) < cells]


class ColumnFinder:
    """Joins variables that share a constraint, unless that joins two cells of one item."""

    def __init__(self, variable_count: int, items: list[Total]) -> None:
        self.parents = list(range(variable_count))
        self.masks = [0] * variable_count  # by leader: a bit for each item in its class
        for item, (variables, _, _) in enumerate(items):
            mask = 1 << item
            for variable in variables:
                self.masks[variable.index] = mask
        self.is_cell = [mask != 0 for mask in self.masks]
        # No more joins are possible once there is a class for each cell of the longest item.
        self.spare_classes = sum(self.is_cell) - max([len(total[0]) for total in items])

    def join(self, indexes: list[int]) -> bool:
        parents, masks = self.parents, self.masks
        leaders = {leader(parents, index) for index in indexes}
        if len(leaders) == 1:
            return True
        union = classes = 0
        for each in leaders:
            if union & masks[each]:
                return False
            union |= masks[each]
            classes += masks[each] != 0
        first = min(leaders)
        for each in leaders:
            parents[each], masks[each] = first, 0
        masks[first] = union
        self.spare_classes -= max(classes - 1, 0)
        return True

    def read(self, statements: Statements) -> Iterator[int]:
        """The surest evidence goes first: cells of one sign, then cells with other variables.
        Yields the work of each step."""
        is_cell = self.is_cell
        mixed: list[list[int]] = []
        indirect: list[list[int]] = []
        sizes, operations = statements.sizes, statements.operations
        longest_first = sorted(range(len(sizes)), key=sizes.__getitem__, reverse=True)
        for count, number in enumerate(longest_first, 1):
            if not self.spare_classes:
                return
            if count % JOINS_PER_STEP == 0:
                yield JOIN_WORK * JOINS_PER_STEP
            if (operation := operations[number]) is None:
                continue
            terms = [*operation.operands, operation.result]
            indexes = [each.index for each in terms if isinstance(each, Variable)]
            cells = [index for index in indexes if is_cell[index]]
            if len(cells) > 1:
                pairs = zip(operation.coefficients, indexes, strict=False)
                if len({weight > 0 for weight, index in pairs if is_cell[index]}) > 1:
                    indirect.append(indexes)
                    continue
                if not self.join(cells):
                    continue
            if len(indexes) > max(len(cells), 1):
                (mixed if cells else indirect).append(indexes)
        for count, indexes in enumerate(mixed + indirect, 1):
            if not self.spare_classes:
                return
            if count % JOINS_PER_STEP == 0:
                yield JOIN_WORK * JOINS_PER_STEP
            self.join(indexes)

    def columns(self, items: list[Total]) -> list[dict[int, Variable]] | None:
        """Each has its items' cells. What no constraint has placed goes wherever it fits."""
        classes: dict[int, dict[int, Variable]] = {}
        for item, (variables, _, _) in enumerate(items):
            for variable in variables:
                classes.setdefault(leader(self.parents, variable.index), {})[item] = variable
        if 4 * len(classes) > 3 * sum(self.is_cell):
            return None
        columns: list[dict[int, Variable]] = []
        for own in sorted(classes.values(), key=len, reverse=True):
            fitting = (each for each in columns if each.keys().isdisjoint(own))
            if (column := next(fitting, None) if len(own) == 1 else None) is not None:
                column.update(own)
            elif len(columns) == MOST_GROUPS:
                return None
            else:
                columns.append(own)
        return sorted(columns, key=cmp_to_key(declared_order))


def declared_order(first: dict[int, Variable], second: dict[int, Variable]) -> int:
    """An item's cells are declared in the order of their groups, whichever axis comes first."""
    for item, variable in first.items():
        if item in second:
            return variable.index - second[item].index
    return next(iter(first.values())).index - next(iter(second.values())).index


def grid_of(root: Root, items: list[Total], columns: list[dict[int, Variable]]) -> CellGrid:
    groups = {each: group for group, own in enumerate(columns, 1) for each in own.values()}
    grid = CellGrid()
    for variables, least, most in items:
        grid.add_item(least, most)
        for variable in variables:
            high = max(min(most, most_copies(root, variable)), 1)
            grid.add_cell(groups[variable], variable, None, high)
    return grid
