"""Drawing small wards: functions of a row's total, limits across rows, and rules between rows.

Each feature comes in several spellings. Column generation's bounds are then tested against every
brute-force solution, at the root, at random nodes, and through the whole tree.
"""

from itertools import islice

from fuzz.linked_models import BlockDrawing
from fznmdd.lp.columns.core_search import CoreSearch
from fznmdd.lp.columns.master_problem import MasterProblem
from fznmdd.lp.columns.program_pricer import program_pricers
from fznmdd.lp.columns.proof import prove
from fznmdd.lp.columns.shared_state import SharedState

MUST_REACH = [
    *("shared limit", "frame", "narrowed node", "joint rule", "shared sum", "spectator"),
    *("tight tree", "solution in the core"),
]
# The rows and the days, by the number of shifts.
SHAPES = {2: ((2, 3), (2, 4), (3, 3)), 3: ((2, 3), (2, 3), (3, 2))}


class WardDrawing(BlockDrawing):
    def __init__(self, seed):
        super().__init__(seed)
        count, length = self.pick(SHAPES[len(self.values)])
        self.rows, self.case.is_ward = self.case.rows, True
        self.rows += [[self.new_variable(self.values) for _ in range(length)] for _ in range(count)]
        for row in self.rows:
            weights = [1, self.pick((1, -1))]
            planted = self.planted[row[0]] + weights[1] * self.planted[row[-1]]
            self.post("int_lin_ne", [weights, [row[0], row[-1]], planted + self.pick((1, -1))])
        self.counted = [int(value == self.values[-1]) for value in self.values]

    def count_terms(self, row):
        """Weights, terms and a constant that count one shift in a row, or all the others."""
        is_opposite = self.chance(0.3)
        table = [1 - each for each in self.counted] if is_opposite else self.counted
        terms = [self.looked_up(cell, table) for cell in row]
        return [-1 if is_opposite else 1] * len(row), terms, len(row) * is_opposite

    def count(self, row, shift=0, scale=1):
        """A variable of its own for `scale` times the count, plus the shift."""
        weights, terms, constant = self.count_terms(row)
        result = self.total([scale * each for each in weights], terms)
        shift += scale * constant
        result.values = [value + shift for value in result.values]
        self.planted[result] += shift
        self.case.constraints[-1].arguments[2] = -shift
        return result

    def computed(self, name, inputs, compute, values):
        result = self.derived(values, compute(*self.sample(inputs)))
        self.post(name, [result, inputs] if name.startswith("array") else [*inputs, result])
        return result

    def add_total_functions(self):
        penalties = []
        for row in self.rows[: self.pick((1, 3))]:
            shift, kind = self.pick((0, -1, -2)), self.random.randrange(3)
            total = self.count(row, shift, self.pick((1, 1, 2)))
            if kind == 0:
                other = self.count(row, shift, self.pick((1, -1)))
                products = {a * b for a in total.values for b in other.values}
                penalties.append(self.computed("int_times", [total, other], int.__mul__, products))
            elif kind == 1:
                penalties.append(self.computed("int_abs", [total], abs, map(abs, total.values)))
            else:
                penalties.append(
                    self.looked_up(total, [self.pick((0, 2, 7)) for _ in total.values])
                )
            weights, terms, _ = self.count_terms(row)
            weights = [self.pick((1, -1, 3)) * each for each in weights[:1]] * len(weights)
            planted = weights[0] * sum(self.sample(terms))
            if self.chance(0.7):
                self.post("int_lin_le", [weights, terms, planted + self.pick((0, 1, 2))])
        return penalties

    def add_limit(self, sign):
        """The largest count of any row, or the least: a maximum, or only a bound on each."""
        shifts, pick = [self.pick((0, 0, 1)) for _ in self.rows], max if sign > 0 else min
        values = range(len(self.rows[0]) + 2)
        if self.chance(0.6):
            totals = [self.count(*pair) for pair in zip(self.rows, shifts, strict=True)]
            name = "array_int_maximum" if sign > 0 else "array_int_minimum"
            return self.computed(name, totals, lambda *each: pick(each), values)
        counts = [self.count_terms(row) for row in self.rows]
        planted = pick(
            weights[0] * sum(self.sample(terms)) + constant + shift
            for (weights, terms, constant), shift in zip(counts, shifts, strict=True)
        )
        near = [value for value in values if abs(value - planted) <= 1]
        limit, scale = self.new_variable(near, False, planted), self.pick((1, 1, 2))
        for (weights, terms, constant), shift in zip(counts, shifts, strict=True):
            weights = [sign * each for each in [*weights, -scale]]
            slack = sign * (scale - 1) * planted
            self.post("int_lin_le", [weights, [*terms, limit], -sign * (constant + shift) - slack])
        return limit

    def add_spread(self):
        weight, kind = self.pick((1, 3, 9)), self.random.randrange(4)
        if kind == 0:
            sign = self.pick((1, -1))
            return [self.total([sign * weight], [self.add_limit(sign)])]
        spread = self.total([1, -1], [self.add_limit(1), self.add_limit(-1)])
        if kind == 1:
            spread.values = [value for value in spread.values if value <= self.planted[spread]]
            return []
        return [self.looked_up(spread, [weight * max(0, v) ** (kind - 1) for v in spread.values])]

    def add_joint_rules(self):
        """On two or three cells of a day. A rule that the planted roster breaks gets a price."""
        penalties = []
        for day in self.random.sample(range(len(self.rows[0])), self.pick((1, 2))):
            cells = self.random.sample([row[day] for row in self.rows], len(self.rows))
            if self.chance(0.25):
                index = self.total([len(self.values), 1], cells[:2])
                prices = [self.pick((0, 0, 3, 8)) for _ in index.values]
                penalties.append(self.looked_up(index, prices))
                continue
            tests = [self.define("int_eq_reif", [cells[0], self.pick(self.values)])]
            for other in cells[1 : self.pick((2, 3))]:
                name = f"int_{self.pick(('eq', 'ne', 'le'))}_reif"
                tests.append(self.define(name, [cells[0], other]))
            if any(self.sample(tests)) and self.chance(0.6):
                self.post("bool_clause", [tests, []])
            else:
                holds = self.define("array_bool_or", [tests])
                kept = self.derived([0, 1], int(self.planted[holds]))
                self.post("bool2int", [holds, kept])
                penalties.append(self.total([self.pick((-2, -9, 4))], [kept]))
        return penalties

    def add_spectator(self):
        """A result that nothing reads. Its domain may yet be a constraint."""
        result = self.total([1, self.pick((1, -2))], [self.pick(row) for row in self.rows[:2]])
        if self.chance(0.3):
            inputs = [result, self.pick(self.rows[-1])]
            result = self.computed("int_max", inputs, max, range(-6, 7))
        if self.chance(0.3):
            result.values = [value for value in result.values if value <= self.planted[result]]
        return []


def draw_ward(seed):
    drawing = WardDrawing(seed)
    kinds = [drawing.add_total_functions, drawing.add_spread, drawing.add_joint_rules]
    penalties = drawing.add_link([row[0] for row in drawing.rows]) if drawing.chance(0.5) else []
    for add in drawing.random.sample([*kinds, drawing.add_spectator], drawing.pick((1, 2, 2))):
        penalties += add()
    drawing.optimise(drawing.costs(drawing.rows, False) + penalties)
    return drawing.case


def false_bound(found, costed, random, tally):
    """`costed` has each solution's cost and point. Every candidate is rejected, so that a false
    bound cannot hide behind a good solution."""
    linked = found.linked
    costed = [(cost - linked.constant, point) for cost, point in costed]
    optimum, pricers = min(cost for cost, _ in costed), program_pricers(linked.blocks)
    state = SharedState(pricers, linked.master_variables, linked.links, 0, linked.link_blocks())
    problem, state.ceiling = MasterProblem.whole(state), max(cost for cost, _ in costed)
    tally["shared limit"] += bool(state.limits.private)
    for _ in range(6 * bool(state.limits.private)):
        ranges = {
            place: tuple(sorted(random.randint(*ends) for _ in "ab"))
            for place, ends in state.limits.full_ranges().items()
        }
        node = problem.limited(problem.root(), ranges)
        problem.price(node, [random.gauss(0, 1) * random.choice((0, 1)) for _ in linked.links], 8)
        inside = [
            cost
            for cost, point in costed
            if all(low <= point[found.master_bases[p]] <= high for p, (low, high) in ranges.items())
        ]
        tally["narrowed node"] += bool(inside)
        if inside and node.bound > min(inside):
            return f"false bound: {node.bound} within {ranges}, where {min(inside)} is reached"
    state.ceiling = optimum
    for _ in islice(prove(problem), 2_000):
        state.candidate = None
    if state.bound > optimum:
        return f"false bound: {state.bound}, where {optimum} is reached"
    tally["tight tree"] += state.bound == optimum
    tally["frame"] += bool(state.frames)
    for _ in islice(CoreSearch(problem, pricers).search(), len(pricers) + 2):
        if state.candidate is not None:
            tally["solution in the core"] += 1
            pairs = zip(pricers, state.candidate[0], strict=True)
            if not all(pricer.is_path(column.features) for pricer, column in pairs):
                return "the core has a false path"
            break
    return None
