"""Small models for the subsolvers that bound an objective: lots, timed tours, conflicts and paths.

Each variable is declared just before the constraints that define it, which keeps brute force small.
"""

from itertools import combinations, product

from fuzz.case import Call, Case, Variable

INTRODUCED = " :: var_is_introduced"


class Builder:
    def __init__(self, random):
        self.random = random
        self.case = Case()
        self.costs = []  # pairs of a coefficient and a variable
        self.array = []  # rows of decisions, which are printed

    def new(self, low, high, is_decision=False, is_boolean=False):
        variable = Variable(f"v{len(self.case.variables)}", [*range(low, high + 1)], is_boolean)
        variable.is_output, variable.hints = is_decision, "" if is_decision else INTRODUCED
        self.case.variables.append(variable)
        return variable

    def post(self, name, *arguments):
        self.case.constraints.append(Call(name, list(arguments)))

    def linear(self, pairs, relation, limit):
        if pairs:
            self.post(f"int_lin_{relation}", *map(list, zip(*pairs, strict=True)), limit)

    def sum(self, pairs, shift=0, low=None, high=None):
        ends = [(c * v.values[0], c * v.values[-1]) for c, v in pairs]
        low = shift + sum(map(min, ends)) if low is None else low
        total = self.new(low, shift + sum(map(max, ends)) if high is None else high)
        self.linear([*pairs, (-1, total)], "eq", -shift)
        return total

    def test(self, name, *arguments):
        self.post(f"{name}_reif", *arguments, truth := self.new(0, 1, is_boolean=True))
        return truth

    def integer(self, truth):
        self.post("bool2int", truth, number := self.new(0, 1))
        return number

    def lookup(self, index, cells):
        self.post("array_int_element", index, cells, cell := self.new(min(cells), max(cells)))
        cell.values = sorted(set(cells))
        return cell

    def chance(self, rate):
        return self.random.random() < rate

    def finished(self):
        """The case, and the declaration of its printed array."""
        sign = self.random.choice((1, -1))
        self.case.goal = "minimize" if sign > 0 else "maximize"
        pairs = [(sign * c, v) for c, v in self.costs if c] or [(1, self.new(0, 1))]
        self.case.objective = self.sum(pairs, self.random.randint(-9, 9))
        names = [each.name for row in self.array for each in row]
        if not names or self.chance(0.1):
            return self.case, ""
        sizes = [len(self.array), len(self.array[0])][: 1 + (len(self.array[0]) > 1)]
        shape = ",".join(f"1..{size}" for size in sizes)
        head = f"array [1..{len(names)}] of var int: x :: output_array([{shape}])"
        return self.case, f"{head} = [{','.join(names)}];\n"


def lots(random):
    """Products on one machine. Stocks are carried or summed afresh. They may be negative, or be
    split into what is held and what is owed."""
    model, draw = Builder(random), random.randint
    products = draw(1, 3)
    periods = draw(5, 6) if products == 1 else draw(4, 7 - products)
    spelling, is_carried = random.choice(("item", "bits", "amounts")), model.chance(0.6)
    if spelling == "amounts":
        products, periods = min(products, 2), min(periods, 6 if products == 1 else 4)
    is_split = products == 1 and spelling != "amounts" and model.chance(0.7)
    periods = 4 if is_split else periods
    rates = [random.choice((1, 1, 2)) for _ in range(products)]
    floor, ends_empty = random.choice((0, 0, -1, -2)), model.chance(0.4)
    made, stocks, owed = [[] for _ in rates], [None] * products, [-draw(0, 1) for _ in rates]
    setup, budget = None, []
    for period in range(periods):
        if spelling == "item":
            model.array.append([item := model.new(0, products, True)])
            amounts = [model.integer(model.test("int_eq", item, k + 1)) for k in range(products)]
        else:
            most = 2 if spelling == "amounts" else 1
            model.array.append(amounts := [model.new(0, most, True) for _ in rates])
            model.linear([(1, each) for each in amounts], "le", most)
        if spelling == "item" and setup is not None:
            pair = model.sum([(products + 1, setup), (1, item)], 1)
            model.costs.append(
                (1, model.lookup(pair, [draw(0, 9) for _ in range((products + 1) ** 2)]))
            )
        setup = item if spelling == "item" else None
        for k, amount in enumerate(amounts):
            if made[k] and spelling == "bits" and model.chance(0.5):
                model.linear(
                    [(1, amount), (-1, made[k][-1][1]), (-1, up := model.new(0, 1))], "le", 0
                )
                model.costs.append((draw(1, 9), up))
            made[k].append((rates[k], amount))
            budget.append((draw(0, 3), amount))
            model.costs.append((draw(-3, 3), amount))
            demand = rates[k] * model.chance(0.6 / products)
            owed[k] += demand
            high = (
                0 if ends_empty and period == periods - 1 and k == 0 else random.choice((2, 3, 5))
            )
            if is_split:
                pair = [(1, model.new(0, high or 1)), (-1, model.new(0, 1))]
                before = [(-c, v) for c, v in stocks[k] or []]
                model.linear([*pair, *before, (-rates[k], amount)], "eq", -demand)
                model.costs += [(draw(0, 5), each) for _, each in pair]
                stocks[k] = pair
                continue
            if is_carried and stocks[k] is not None:
                stocks[k] = model.sum([(1, stocks[k]), made[k][-1]], -demand, floor, high)
            elif is_carried or model.chance(0.7):
                stocks[k] = model.sum(made[k], -owed[k], floor, high)
            else:
                model.linear([(-c, v) for c, v in made[k]], "le", -owed[k] - floor)
                continue
            model.costs.append((draw(0, 3), stocks[k]))
            if floor and model.chance(0.7):
                model.post("int_min", stocks[k], 0, backlog := model.new(floor, 0))
                model.costs.append((-draw(0, 7), backlog))
    for _ in range(draw(0, 2)):
        sign = random.choice((1, -1))
        pairs = [(sign * draw(0, 3), amount) for _, amount in budget]
        model.linear(pairs, "le", sign * draw(periods // 2, periods + 2))
    return model.finished()


def timed_tour(random):
    """Orders in chains, with a period for each. The last node closes the circuit."""
    model, draw = Builder(random), random.randint
    count, first, sign = draw(3, 4), draw(-2, 2), random.choice((1, 1, -1))
    kinds, last = sorted(draw(0, 1) for _ in range(count)), first + count + draw(0, 2)
    changes = {pair: draw(0, 9) for pair in product((0, 1, 2), repeat=2)}
    delays = {pair: random.choice((1, 1, 1, 2)) for pair in changes}
    successors = [model.new(1, count + 1, True) for _ in range(count + 1)]
    model.post("mddcp_circuit", successors, 1)
    windows = [(first + model.chance(0.3), last - draw(0, 2)) for _ in kinds]
    times = [model.new(*sorted([sign * end for end in window]), True) for window in windows]
    for order in range(1, count):
        if kinds[order - 1] == kinds[order] and model.chance(0.8):
            model.linear([(sign, times[order - 1]), (-sign, times[order])], "le", -draw(0, 1))
    has_delays, reach = model.chance(0.3), sorted([sign * first, sign * (last + 2)])
    for order, (kind, time) in enumerate(zip(kinds, times, strict=True)):
        pairs = [(kind, other) for other in [*kinds, 2]]
        following = model.new(*reach)
        model.post(
            "array_var_int_element", successors[order], [*times, sign * (last + 2)], following
        )
        if has_delays:
            delay = model.lookup(successors[order], [delays[pair] for pair in pairs])
            model.linear([(sign, time), (1, delay), (-sign, following)], "le", 0)
        else:
            model.linear([(sign, time), (-sign, following)], "le", -1)
        costs = [changes[pair] + model.chance(0.03) for pair in pairs]
        model.costs += [(1, model.lookup(successors[order], costs)), (draw(-4, 3), time)]
        if model.chance(0.2):
            model.post(
                "int_max", time, time.values[len(time.values) // 2], late := model.new(*reach)
            )
            model.costs.append((draw(1, 5), late))
    return model.finished()


def conflicts(random):
    """Weighted items, of which some are wanted false, with conflicts in five spellings."""
    model, draw = Builder(random), random.randint
    truths = [model.new(0, 1, True, True) for _ in range(draw(4, 9))]
    items = []
    for truth in truths:
        number = model.integer(truth)
        items.append(model.sum([(-1, number)], 1) if model.chance(0.2) else number)
    most, density = random.choice((1, 1, 5, 1000)), random.uniform(0.3, 0.8)
    model.costs = [(-draw(1, most), item) for item in items]
    for left, right in combinations(items, 2):
        spelling = draw(0, 4) if model.chance(density) else None
        if spelling == 0:
            model.post("int_times", left, right, 0)
        elif spelling == 1:
            model.post("bool_clause", [], [model.test("int_eq", each, 1) for each in (left, right)])
        elif spelling == 2:
            model.post("mddcp_table_int", [left, right], [0, 0, 0, 1, 1, 0])
        elif spelling == 3:
            model.linear([(2, left), (3, right), (draw(0, 2), random.choice(items))], "le", 4)
        elif spelling == 4:
            model.linear([(1, left), (1, right)], "le", 1)
    for _ in range(draw(0, 3)):
        model.linear([(draw(-1, 4), item) for item in items], "le", draw(2, 6))
    if model.chance(0.2):
        model.costs.append(
            (1, model.lookup(model.sum([(1, items[0]), (2, items[1])], 1), [0, 3, 1, 2]))
        )
    return model.finished()


def path(random):
    """A path, a connected subgraph or a flow, with costs on edges and nodes, and other limits."""
    model, draw = Builder(random), random.randint
    size, kind = draw(4, 6), random.choice(("mddcp_connected", "mddcp_reachable", "flow"))
    arcs = [(node, node + 1) for node in range(1, size) if model.chance(0.9)]
    arcs += [(draw(1, size), draw(1, size)) for _ in range(draw(2, 4))]
    links = [model.new(0, 1, True, True) for _ in arcs]
    flows = [model.integer(link) for link in links]
    if kind == "flow" and model.chance(0.3):
        flows[-1] = model.new(draw(0, 1), 2, True)
    is_bare, nodes = model.chance(0.7), []
    for node in range(1, size + 1):
        leaving, entering = [
            [(1, flow) for flow, arc in zip(flows, arcs, strict=True) if arc[end] == node]
            for end in (0, 1)
        ]
        if kind == "flow":
            sign = random.choice((1, -1))
            pairs = [(sign, v) for _, v in leaving] + [(-sign, v) for _, v in entering]
            if model.chance(0.95):
                model.linear(pairs, "eq", sign * ((node == 1) - (node == size)))
            continue
        nodes.append(model.new(0, 1, True, True))
        used = model.integer(nodes[-1])
        model.costs.append((draw(0, 4) * model.chance(0.3), used))
        if node in (1, size) or model.chance(0.15):
            model.post("bool_eq", nodes[-1], True)
        if is_bare and kind == "mddcp_connected" and model.chance(0.95):
            model.linear([*leaving, *entering, (-2, used)], "eq", -(node in (1, size)))
        elif is_bare and model.chance(0.95):
            model.linear([*leaving, (-1, used)], "eq", -(node == size))
    if kind != "flow":
        roots = [True, model.chance(0.1), *[False] * (size - 2)]
        ends = [list(each) for each in zip(*arcs, strict=True)]
        model.post(kind, *ends, nodes, links, *[roots] * (kind == "mddcp_reachable"))
    model.costs += [(draw(-1, 9), flow) for flow in flows]
    for _ in range(draw(0, 2)):
        pairs = [(draw(0, 5), flow) for flow in flows]
        if model.chance(0.5):
            model.linear(pairs, "le", draw(5, 14))
        else:
            model.sum(pairs, 0, 0, draw(5, 14))
    return model.finished()
