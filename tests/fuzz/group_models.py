"""Small random problems of items and groups, their solutions by brute force, and their spellings.

A placement is a tuple with, for each item, a tuple of its copies in each group.
"""

from collections import Counter
from itertools import combinations, product

LAYOUTS = ("integers", "bits", "booleans", "counts")
GOALS = ("costs", "groups used", "highest group", "largest load", "least load", "satisfy")
RULES = (
    "capacities",
    "counts",
    "least loads",
    "conflicts",
    "needs",
    "set-ups",
    "precedences",
    "barred cells",
    "optional items",
    "a side constraint",
    "symmetry breaking",
)


class GroupProblem:
    def __init__(self, random, layout):
        draw, chance = random.randint, lambda share: random.random() < share
        self.layout = layout
        self.goal = random.choice(GOALS)
        self.rules = rules = {each for each in RULES if chance(0.22)}
        rules |= {"capacities"} if chance(0.7) else {"conflicts"}
        self.items, self.groups = items, groups = random.choice(
            [(2, 3), (3, 2), (3, 3)]
            if layout == "counts"
            else [(3, 3), (4, 2), (4, 3), (5, 3), (4, 4)]
        )
        self.most_in_group = 2 if layout == "counts" else 1
        self.copies = [(1, 1)] * items
        if layout == "counts":
            self.copies = [(least := draw(1, 3), least + chance(0.3)) for _ in range(items)]
        elif "optional items" in rules:
            limits = [(0, 1), (1, 1)] if layout == "integers" else [(0, 1), (1, 1), (1, 2)]
            self.copies = [random.choice(limits) for _ in range(items)]
        is_alike = chance(0.6)

        def by_group(make):
            rows = [make() for _ in range(groups)]
            return [rows[0] if is_alike or chance(0.3) else row for row in rows]

        def some_pairs(rule):
            pairs = list(combinations(range(items), 2))
            pairs = [each[:: random.choice((1, 1, -1))] for each in pairs if chance(0.35)]
            return pairs if rule in rules else []

        lightest = -2 if chance(0.1) else 0 if chance(0.2) else 1
        self.weights = by_group(lambda: [draw(lightest, 6) for _ in range(items)])
        room = sum([least or 1 for least, _ in self.copies]) * 4 // groups
        self.highs = by_group(lambda: room + draw(0, 6) if "capacities" in rules else 99)
        self.least_loads = by_group(lambda: draw(1, 5) * ("least loads" in rules))
        self.counts = by_group(lambda: (draw(0, 1), draw(2, 3)) if "counts" in rules else None)
        self.costs = by_group(lambda: [draw(-3, 6) for _ in range(items)])
        self.opening = by_group(lambda: draw(-1, 5) if self.goal == "costs" else 1)
        self.conflicts, self.needs = some_pairs("conflicts"), some_pairs("needs")[:2]
        are_placed = all([each == (1, 1) for each in self.copies])
        self.precedences = [
            (*pair, random.choice((0, 0, 0, 1, -1)))
            for pair in some_pairs("precedences")
            if are_placed
        ]
        # The items whose groups count towards the highest. The others often precede them.
        self.counted = range(items)
        if are_placed and self.goal == "highest group" and chance(0.4):
            self.counted = range(draw(1, items - 1), items)
            early = [item for item in range(self.counted[0]) if chance(0.8)]
            self.precedences += [(item, draw(item + 1, items - 1), 0) for item in early]
        self.set_ups = [
            (random.sample(range(items), draw(1, items)), draw(0, 4), draw(0, 3))
            for _ in range(draw(1, 2) * ("set-ups" in rules))
        ]
        self.barred = (
            {(draw(0, items - 1), draw(0, groups - 1))} if "barred cells" in rules else set()
        )
        self.ordering = random.choice(("staircase", "loads")) * ("symmetry breaking" in rules)
        if self.ordering == "staircase":
            self.barred |= {
                (item, group) for item in range(items) for group in range(item + 1, groups)
            }
        cells = list(product(range(items), range(groups)))
        self.side = random.sample(cells, 3) if "a side constraint" in rules else []
        self.first = random.choice((1, 1, 1, 0, -2, 5))  # the first group's number
        self.peak_weight = random.choice((1, 1, 3))

    def solutions(self):
        """Each placement with its cost."""
        options = [
            [
                row
                for row in product(range(self.most_in_group + 1), repeat=self.groups)
                if least <= sum(row) <= most
                and not any(row[group] for barred, group in self.barred if barred == item)
            ]
            for item, (least, most) in enumerate(self.copies)
        ]
        costs = {placement: self.cost(placement) for placement in product(*options)}
        return {placement: cost for placement, cost in costs.items() if cost is not None}

    def cost(self, placement):
        loads, used, cost, highest = [], [], 0, -1
        for group, held in enumerate(zip(*placement, strict=True)):
            paid = [each for each in self.set_ups if any(held[item] for item in each[0])]
            load = sum(map(int.__mul__, self.weights[group], held)) + sum([u for _, _, u in paid])
            fewest, most = self.counts[group] or (0, 99)
            if (
                load > self.highs[group]
                or (any(held) and self.least_loads[group] and load < self.least_loads[group])
                or not fewest <= sum(held) <= most
                or any(held[a] and held[b] for a, b in self.conflicts)
                or any(held[a] and not held[b] for a, b in self.needs)
            ):
                return None
            cost += sum(map(int.__mul__, self.costs[group], held)) + sum([c for _, c, _ in paid])
            loads.append(load)
            used += [group] * any(held)
            highest = group if any(held[item] for item in self.counted) else highest
        if (
            any(
                placement[a].index(1) + gap > placement[b].index(1)
                for a, b, gap in self.precedences
            )
            or sum([placement[item][group] for item, group in self.side]) > 1
            or (self.ordering == "loads" and loads != sorted(loads, reverse=True))
        ):
            return None
        return {
            "costs": cost + sum([self.opening[group] for group in used]),
            "groups used": len(used),
            "highest group": self.peak_weight * (self.first + highest),
            "largest load": self.peak_weight * max(loads),
            "least load": -self.peak_weight * min(loads),
            "satisfy": 0,
        }[self.goal]


class Speller:
    """Writes a problem as FlatZinc, and counts the spellings that it chose in `chosen`. A sum is
    a list of (weight, name). Only the `decisions` are printed. An auxiliary that is merely bounded
    can still take its least value, so the optimum is the problem's."""

    def __init__(self, problem, random):
        self.problem, self.random = problem, random
        self.chosen = Counter()
        self.declarations, self.constraints, self.decisions = [], [], []
        self.ranges, self.tests, self.numbers = {}, {}, {}
        self.cells, self.choosers = {}, []
        self.state_items()
        self.used = {}
        loads = self.state_groups()
        self.state_pairs()
        self.sign = random.choice((1, 1, -1))
        goal = self.goal(loads)
        random.shuffle(self.constraints)
        if self.choosers and random.random() < 0.7:
            names = ",".join(self.choosers)
            self.declarations.append(f"array [1..{problem.items}] of var int: x = [{names}]")
        self.text = ";\n".join([*self.declarations, *self.constraints, goal, ""])

    def choose(self, *spellings):
        self.chosen[spelling := self.random.choice([each for each in spellings if each])] += 1
        return spelling

    def variable(self, low=0, high=1, is_boolean=False, values=None):
        name = f"v{len(self.declarations)}"
        domain = f"{low}..{high}" if values is None else "{" + ",".join(map(str, values)) + "}"
        self.declarations.append(f"var {'bool' if is_boolean else domain}: {name}")
        self.ranges[name] = low, high
        return name

    def decision(self, *domain, **named):
        self.decisions.append(name := self.variable(*domain, **named))
        self.declarations[-1] += " :: output_var"
        return name

    def post(self, name, *arguments):
        texts = [f"[{','.join(map(str, a))}]" if isinstance(a, list) else str(a) for a in arguments]
        self.constraints.append(f"constraint {name}({','.join(texts)})")

    def linear(self, relation, terms, constant, *control):
        name = f"int_lin_{relation}" + "_reif" * len(control)
        self.post(name, [w for w, _ in terms], [v for _, v in terms], constant, *control)

    def range_of(self, terms):
        ends = [sorted([weight * end for end in self.ranges[name]]) for weight, name in terms]
        return sum([low for low, _ in ends]), sum([high for _, high in ends])

    def defined(self, terms, constant=0):
        low, high = self.range_of(terms)
        self.linear(
            "eq", [*terms, (-1, name := self.variable(low + constant, high + constant))], -constant
        )
        return name

    def test(self, name, relation="ne", value=0):
        if (name, relation, value) not in self.tests:
            self.tests[name, relation, value] = bit = self.variable(is_boolean=True)
            self.post(f"int_{relation}_reif", name, value, bit)
        return self.tests[name, relation, value]

    def half_test(self, terms, limit):
        """A flag that is true only if the sum is within the limit."""
        self.linear("le", terms, limit, bit := self.variable(is_boolean=True))
        if self.choose("a whole test", "a half-reified test") == "a half-reified test":
            self.constraints[-1] = self.constraints[-1].replace("_reif", "_imp")
        return bit

    def number(self, bit):
        self.post("bool2int", bit, name := self.variable())
        self.tests[name, "ne", 0] = bit
        return name

    def state_items(self):
        problem = self.problem
        items, groups, first = range(problem.items), range(problem.groups), problem.first
        if problem.layout == "integers":
            for item in items:
                values = [first - 1] * (not problem.copies[item][0])
                values += [first + group for group in groups if (item, group) not in problem.barred]
                name = self.decision(first - 1, first + groups[-1], values=values or [first])
                self.choosers.append(name)
                self.linear("le", [(1, name)], first + groups[-1] if values else first - 1)
                for group in groups:
                    self.cells[item, group] = self.number(self.test(name, "eq", first + group))
            return
        order = list(product(items, groups))
        if self.choose("items first", "groups first") == "groups first":
            order.sort(key=lambda cell: cell[::-1])
        for cell in order:
            if cell in problem.barred:
                self.cells[cell] = self.decision(0, 0)
            elif problem.layout == "booleans":
                self.cells[cell] = self.number(self.decision(is_boolean=True))
            else:
                self.cells[cell] = self.decision(0, problem.most_in_group)
        self.order = order
        for item, (least, most) in enumerate(problem.copies):
            row = [self.cells[item, group] for group in groups]
            if least == most and self.random.random() < 0.7:
                self.linear("eq", [(1, each) for each in row], least)
                continue
            self.linear("le", [(1, each) for each in row], most)
            if (
                least == 1
                and self.choose("a covering sum", "a covering clause") == "a covering clause"
            ):
                self.post("bool_clause", [self.test(each) for each in row], [])
            elif least:
                self.linear("le", [(-1, each) for each in row], -least)

    def placement(self, values):
        """From the values of the decisions."""
        problem, groups = self.problem, range(self.problem.groups)
        if problem.layout == "integers":
            return tuple(tuple(int(each == problem.first + g) for g in groups) for each in values)
        copies = dict(zip(self.order, values, strict=True))
        return tuple(tuple(copies[item, g] for g in groups) for item in range(problem.items))

    def presence(self, items, group, is_exact):
        """A 0/1 variable that is 1 if the group holds one of the items."""
        cells = [self.cells[item, group] for item in items]
        bounds = ("a big-M flag", "implications", "a flag for absence", "a negated implication")
        spelling = self.choose("exists", "a maximum", "a reified sum", *bounds * (not is_exact))
        if spelling == "a maximum":
            self.post(
                "array_int_maximum", most := self.variable(0, self.problem.most_in_group), cells
            )
            self.post("int_min", most, 1, flag := self.variable())
            return flag
        if spelling == "a flag for absence":
            big = self.range_of(terms := [(1, each) for each in cells])[1] + 1
            self.linear("le", [*terms, (big, absent := self.variable())], big)
            return self.defined([(-1, absent)], 1)
        flag = self.number(bit := self.variable(is_boolean=True))
        if spelling == "exists":
            self.post("array_bool_or", [self.test(each) for each in cells], bit)
        elif spelling == "a reified sum":
            self.linear("le", [(-2, each) for each in cells], self.random.choice((-1, -2)), bit)
        elif spelling == "a big-M flag":
            self.linear("le", [(1, each) for each in cells] + [(-10, flag)], 0)
        elif spelling == "implications":
            for each in cells:
                self.post("bool_clause", [bit], [self.test(each)])
        else:
            count = self.defined([(1, each) for each in cells])
            self.post("bool_clause", [self.test(count, "eq")], [self.test(flag, "eq")])
        return flag

    def used_flag(self, group):
        problem = self.problem
        if group not in self.used:
            is_exact = problem.opening[group] < 0 or self.random.random() < 0.1
            self.used[group] = self.presence(range(problem.items), group, is_exact)
        return self.used[group]

    def state_groups(self):
        problem, loads = self.problem, []
        items, groups, first = range(problem.items), range(problem.groups), problem.first
        packed, self.set_up_costs = None, []
        is_plain = problem.weights.count(problem.weights[0]) == problem.groups
        if self.choosers and is_plain and min(problem.weights[0]) >= 0:
            if self.choose("bin_packing_load", "sums of tests") == "bin_packing_load":
                packed = [self.variable(0, 40) for _ in range(problem.groups + 1)]
                self.post(
                    "mddcp_bin_packing_load", packed, first - 1, self.choosers, problem.weights[0]
                )
            elif problem.copies == [(1, 1)] * problem.items and self.choose("cumulative tasks"):
                # No group's capacity is above this one, and set-ups only use more of it.
                lengths, weights = [1] * problem.items, problem.weights[0]
                self.post("mddcp_cumulative", self.choosers, lengths, weights, max(problem.highs))
        for group in groups:
            load = [(problem.weights[group][item], self.cells[item, group]) for item in items]
            load = load if packed is None else [(1, packed[group + 1])]
            is_exact = bool(problem.least_loads[group] or problem.ordering == "loads")
            is_exact |= problem.goal == "least load"
            for members, cost, use in problem.set_ups:
                load.append((use, flag := self.presence(members, group, is_exact)))
                self.set_up_costs.append((cost, flag))
            spelling = self.choose(
                "a load's sum", "a load variable", "a bounded load" * (not is_exact)
            )
            if spelling == "a load variable":
                load = [(1, self.defined(load))]
            elif spelling == "a bounded load":
                self.linear("le", [*load, (-1, name := self.variable(*self.range_of(load)))], 0)
                load = [(1, name)]
            spelling = self.choose("a constant capacity", "a used factor", "an implied capacity")
            if spelling == "a used factor":
                self.linear("le", [*load, (-problem.highs[group], self.used_flag(group))], 0)
            elif spelling == "an implied capacity":
                self.linear(
                    "le", load, problem.highs[group], fits := self.variable(is_boolean=True)
                )
                self.post("bool_clause", [fits], [self.test(self.used_flag(group))])
            else:
                self.linear("le", load, problem.highs[group])
            if least := problem.least_loads[group]:
                bit = self.half_test([(-w, v) for w, v in load], -least)
                self.post("bool_clause", [bit], [self.test(self.used_flag(group))])
            loads.append(load)
        self.state_counts()
        for group in groups[1:] if problem.ordering == "loads" else ():
            self.linear("le", loads[group] + [(-w, v) for w, v in loads[group - 1]], 0)
        if problem.side:
            self.linear("le", [(1, self.cells[cell]) for cell in problem.side], 1)
        return loads

    def state_counts(self):
        problem = self.problem
        if not problem.counts[0]:
            return
        counts = [self.variable(*limits) for limits in problem.counts]
        values = [problem.first + group for group in range(problem.groups)]
        spelling = self.choose(
            "sums of cells", *("global_cardinality", "among") * bool(self.choosers)
        )
        if spelling == "global_cardinality":
            self.post("mddcp_global_cardinality", self.choosers, values, counts)
            return
        for group, count in enumerate(counts):
            if spelling == "among":
                self.post("mddcp_among", count, self.choosers, f"{{{values[group]}}}")
            else:
                cells = [(1, self.cells[item, group]) for item in range(problem.items)]
                self.linear("eq", [*cells, (-1, count)], 0)

    def group_number(self, item):
        """As a sum, for an item with one copy."""
        if self.choosers:
            return [(1, self.choosers[item])]
        groups = range(self.problem.groups)
        return [(self.problem.first + group, self.cells[item, group]) for group in groups]

    def state_pairs(self):
        problem, cells, groups = self.problem, self.cells, range(self.problem.groups)
        conflicts = problem.conflicts
        star = [pair for pair in conflicts if pair[0] == conflicts[0][0]]
        if len(star) > 1 and problem.most_in_group == 1 and self.choose("a star"):
            conflicts = [pair for pair in conflicts if pair not in star]
            for group in groups:
                others = [(1, cells[other, group]) for _, other in star]
                self.linear("le", [*others, (len(star), cells[star[0][0], group])], len(star))
        for pair in conflicts:
            are_bits, names = problem.most_in_group == 1, [*self.choosers, *[None] * problem.items]
            are_placed = self.choosers and any(problem.copies[item][0] for item in pair)
            spelling = self.choose(
                "clauses",
                *("pairs of literals", "pairs under a flag", "products") * are_bits,
                *("!=", "all_different") * bool(are_placed),
                *("all_different_except", "a reified !=") * bool(self.choosers),
            )
            names = [names[item] for item in pair]
            if spelling == "!=":
                self.post("int_ne", *names)
            elif spelling.startswith("all_different"):
                exempt = [f"{{{problem.first - 1}}}"] * spelling.endswith("except")
                self.post(f"mddcp_{spelling}", names, *exempt)
            elif spelling == "a reified !=":
                self.post("int_ne_reif", *names, bit := self.variable(is_boolean=True))
                self.post("bool_clause", [bit, self.test(names[0], "eq", problem.first - 1)], [])
            for group in groups:
                both = [cells[item, group] for item in pair]
                if spelling == "clauses":
                    self.post("bool_clause", [], [self.test(each) for each in both])
                elif spelling == "pairs of literals":
                    self.linear("le", [(1, each) for each in both], 1)
                elif spelling == "products":
                    self.post("int_times", *both, 0)
                elif spelling == "pairs under a flag":
                    self.linear(
                        "le", [(1, each) for each in both] + [(-1, self.used_flag(group))], 0
                    )
        for (item, needed), group in product(problem.needs, groups):
            has_needed = self.half_test([(-1, cells[needed, group])], -1)
            self.post("bool_clause", [has_needed], [self.test(cells[item, group])])
        for before, after, gap in problem.precedences:
            spelling = self.choose("weighted", "cumulative", "pairwise", "unions", "limited maxima")
            if spelling == "limited maxima":
                latest, own = self.variable(-9, 20), self.defined(self.group_number(before), gap)
                self.post("int_max", own, self.defined(self.group_number(after)), latest)
                self.linear("le", [(1, latest), *[(-w, v) for w, v in self.group_number(after)]], 0)
                continue
            if spelling == "unions":
                for group in groups:
                    earlier = [self.test(cells[before, g]) for g in groups if g + gap <= group]
                    union = self.variable(is_boolean=True)
                    self.declarations[-1] += " :: is_defined_var"
                    self.post("bool_clause", earlier, [union])
                    self.post("bool_clause", [union], [self.test(cells[after, group])])
                continue
            if spelling == "pairwise":
                for own, other in product(groups, groups):
                    if own + gap > other:
                        self.linear("le", [(1, cells[before, own]), (1, cells[after, other])], 1)
                continue
            if spelling == "weighted":
                later = [(-weight, name) for weight, name in self.group_number(after)]
                self.linear("le", self.group_number(before) + later, -gap)
                continue
            for group in groups:
                earlier = [(-1, cells[before, each]) for each in groups if each + gap <= group]
                self.linear("le", [(1, cells[after, group]), *earlier], 0)

    def largest(self, sums, *constants):
        names = [self.defined(each) for each in sums] + list(constants)
        ends = [self.ranges.get(name, (name, name)) for name in names]
        peak = self.variable(max([low for low, _ in ends]), max([high for _, high in ends]))
        spelling = self.choose("array_int_maximum", "a bounded peak", "a chain of maxima")
        if spelling == "array_int_maximum":
            self.post(spelling, peak, names)
        elif spelling == "a bounded peak":
            for each in sums:
                self.linear("le", [*each, (-1, peak)], 0)
        else:
            running = names[0]
            for name in names[1:-1]:
                self.post("int_max", running, name, running := self.variable(-99, 99))
            self.post("int_max", running, names[-1], peak)
        return [(self.problem.peak_weight, peak)]

    def smallest(self, sums):
        names = [self.defined(each) for each in sums]
        least = self.variable(*map(min, zip(*[self.ranges[name] for name in names], strict=True)))
        if self.choose("array_int_minimum", "a bounded least load") == "array_int_minimum":
            self.post("array_int_minimum", least, names)
        else:
            for name in names:
                self.post("int_le", least, name)
        return [(-self.problem.peak_weight, least)]

    def item_costs(self, item):
        problem = self.problem
        costs = [row[item] for row in problem.costs]
        spelling = self.choose(
            "costs of cells", *("a lookup", "a table", "cases") * bool(self.choosers)
        )
        if spelling == "costs of cells":
            return [(cost, self.cells[item, group]) for group, cost in enumerate(costs)]
        chooser, cost = self.choosers[item], self.variable(-3, 6)
        if spelling == "a lookup":
            index = self.defined([(1, chooser)], 2 - problem.first)
            self.post("array_int_element", index, [0, *costs], cost)
        elif spelling == "cases":
            for value, own in enumerate([0, *costs], problem.first - 1):
                self.post(
                    "bool_clause", [self.test(cost, "eq", own), self.test(chooser, "ne", value)], []
                )
        else:
            rows = [cell for row in enumerate([0, *costs], problem.first - 1) for cell in (*row, 1)]
            self.post("mddcp_table_int", [chooser, cost, self.variable(0, 3)], rows)
        return [(1, cost)]

    def goal(self, loads):
        problem = self.problem
        items, groups, first = range(problem.items), range(problem.groups), problem.first
        if problem.goal == "satisfy":
            return "solve satisfy"
        if problem.goal == "largest load":
            terms = self.largest(loads)
        elif problem.goal == "least load":
            terms = self.smallest(loads)
        elif problem.goal == "highest group":
            are_placed = all([each == (1, 1) for each in problem.copies])
            is_partial = len(problem.counted) < problem.items and self.choose("the last items")
            if is_partial or ((self.choosers or are_placed) and self.random.random() < 0.6):
                last = [self.group_number(item) for item in problem.counted]
                is_lone = len(last) == 1
                terms = [(problem.peak_weight * weight, name) for weight, name in last[0]]
                terms = terms if is_lone else self.largest(last, first - 1)
            else:
                levels = [self.defined([(g + 1, self.used_flag(g))], first - 1) for g in groups]
                terms = self.largest([[(1, each)] for each in levels])
        else:
            terms = [(problem.opening[group], self.used_flag(group)) for group in groups]
            if problem.goal == "costs":
                terms += self.set_up_costs + [each for i in items for each in self.item_costs(i)]
        if (
            self.choose("a defined objective", "a defined objective", "a bounded objective")[2]
            == "b"
        ):
            self.linear("le", [*terms, (-1, total := self.variable(*self.range_of(terms)))], 0)
            terms = [(1, total)]
        objective = self.defined([(self.sign * weight, name) for weight, name in terms])
        return f"solve {'minimize' if self.sign > 0 else 'maximize'} {objective}"
