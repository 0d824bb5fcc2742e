"""Small schedules in FlatZinc, in many spellings, each with its optimum by brute force."""

from itertools import combinations, permutations, product

MACHINE_SPELLINGS = ["disjunctive", "cumulative", "optional", "boxes", "pairs", "big-M", "ranks"]
RESOURCE_SPELLINGS = ["cumulative", "sums by time", "sums by task"]
POSITION_SPELLINGS = ["chain", "loose chain", "totals", "starts by position", "lookups"]
SUM_SPELLINGS = ["sums of ranks", "sums of orders"]
COST_SPELLINGS = ["maximum", "inequality", "late", "deviation"]


def spell(term):
    return "[" + ",".join(map(spell, term)) + "]" if isinstance(term, list) else str(term)


class Writer:
    def __init__(self, random):
        self.random, self.variables, self.constraints = random, [], []

    def new(self, low=None, high=None):
        name = f"v{len(self.variables)}"
        self.variables.append(f"var {'bool' if low is None else f'{low}..{high}'}: {name};")
        return name

    def post(self, name, *arguments):
        self.constraints.append(f"constraint {name}({','.join(map(spell, arguments))});")

    def result(self, name, *arguments, low=None, high=None):
        self.post(name, *arguments, result := self.new(low, high))
        return result

    def total(self, weights, terms, constant=0, low=-200, high=900):
        self.post("int_lin_eq", [*weights, -1], [*terms, result := self.new(low, high)], -constant)
        return result

    def bit(self, boolean):
        return self.result("bool2int", boolean, low=0, high=1)

    def gap(self, earlier, later, lag, suffix="_reif"):
        return self.result("int_lin_le" + suffix, [1, -1], [earlier, later], -lag)

    def text(self, objective):
        return "\n".join([*self.variables, *self.constraints, f"solve minimize {objective};"])

    def keep_apart(self, spelling, starts, durations, setups=None):
        """The pairs may be stated on the ends."""
        count, random = len(starts), self.random
        if spelling == "disjunctive":
            return self.post("mddcp_disjunctive", starts, durations)
        if spelling == "cumulative":
            return self.post("mddcp_cumulative", starts, durations, [2] * count, 3)
        if spelling == "optional":
            return self.post("mddcp_disjunctive_opt", ["true"] * count, starts, durations)
        if spelling == "boxes":
            return self.post("mddcp_diffn", starts, [0] * count, durations, [1] * count)
        ends = [self.total([1], [start], own) for start, own in zip(starts, durations, strict=True)]
        ranks = [self.new(1, count) for _ in starts] if spelling == "ranks" else []
        if ranks:
            self.post("mddcp_all_different", ranks)
        for i, j in combinations(range(count), 2):
            both = [(a, b, setups[a][b] if setups else 0) for a, b in ((i, j), (j, i))]
            if spelling == "big-M":
                order = self.new(0, 1)
                for (a, b, setup), sign in zip(both, (1, -1), strict=True):
                    terms = [ends[a], starts[b], order]
                    self.post("int_lin_le", [1, -1, 99 * sign], terms, 99 * (sign > 0) - setup)
                continue
            suffix = random.choice(["_reif", "_imp"])
            orders = [self.gap(ends[a], starts[b], setup, suffix) for a, b, setup in both]
            for order, (a, b, _) in zip(orders, both, strict=True) if ranks else ():
                self.post("bool_clause", [order], [self.gap(ranks[a], ranks[b], 1)])
            if not ranks:
                self.post("bool_clause", orders, [])
        return None

    def share(self, spelling, starts, durations, uses, capacity, horizon):
        if spelling == "cumulative":
            return self.post("mddcp_cumulative", starts, durations, uses, capacity)
        for own, moment in enumerate(starts if spelling == "sums by task" else range(horizon + 3)):
            others = [i for i in range(len(starts)) if starts[i] != moment]
            bits = []
            for i in others:
                tests = [
                    self.gap(starts[i], moment, 0),
                    self.gap(moment, starts[i], 1 - durations[i]),
                ]
                bits.append(self.bit(self.result("array_bool_and", tests)))
            limit = capacity - (uses[own] if moment in starts else 0)
            self.post("int_lin_le", [uses[i] for i in others], bits, limit)
        return None


def fits(starts, durations, uses, capacity):
    tasks = list(zip(starts, durations, uses, strict=True))
    return all(sum(u for s, d, u in tasks if s <= t < s + d) <= capacity for t in starts)


def random_project(random, spelling):
    """The least makespan of four tasks on a machine and a resource, or None if it has none."""
    writer, count, horizon = Writer(random), 4, 6
    durations = [random.randint(1 + (spelling != "disjunctive"), 3) for _ in range(count)]
    uses = [random.randint(1, 3) for _ in range(count)]
    releases = [random.choice((0, 0, 1, 2)) for _ in range(count)]
    ranges = [range(low, low + 1 if random.random() < 0.1 else horizon + 1) for low in releases]
    starts = [writer.new(each[0], each[-1]) for each in ranges]
    lags = [
        (*random.sample(range(count), 2), random.randint(-3, 3))
        for _ in range(random.randint(0, 2))
    ]
    for a, b, lag in lags:
        writer.post("int_lin_le", [1, -1], [starts[a], starts[b]], -lag)
    queued, setups, capacity = [], None, 99
    if spelling in MACHINE_SPELLINGS:
        queued = random.sample(range(count), 3)
        if spelling in ("pairs", "big-M") and random.random() < 0.4:
            setups = [[random.randint(0, 1) for _ in queued] for _ in queued]
        writer.keep_apart(
            spelling, [starts[i] for i in queued], [durations[i] for i in queued], setups
        )
    if spelling in RESOURCE_SPELLINGS or random.random() < 0.3:
        capacity = random.randint(3, 5)
        kind = spelling if spelling in RESOURCE_SPELLINGS else "cumulative"
        writer.share(kind, starts, durations, uses, capacity, horizon)
    counted = random.sample(range(count), random.choice((3, 4, 4)))
    makespan = writer.new(0, 30)
    ends = [writer.total([1], [starts[i]], durations[i]) for i in counted]
    if random.random() < 0.5:
        writer.post("array_int_maximum", makespan, ends)
    else:
        for end in ends:
            writer.post("int_le", end, makespan)

    def is_apart(times, i, j):
        a, b = queued[i], queued[j]
        return times[a] + durations[a] + (setups[i][j] if setups else 0) <= times[b]

    lengths = [
        max(times[i] + durations[i] for i in counted)
        for times in product(*ranges)
        if all(times[a] + lag <= times[b] for a, b, lag in lags)
        and all(
            is_apart(times, i, j) or is_apart(times, j, i)
            for i, j in combinations(range(len(queued)), 2)
        )
        and fits(times, durations, uses, capacity)
    ]
    return writer.text(makespan), min(lengths, default=None)


def least_cost(durations, cost, horizon, precedences=(), is_tight=False):
    """Over all sequences and all times. `cost(item, end)` is None where the item cannot end."""
    totals = []
    for path in permutations(range(len(durations))):
        if all(path.index(a) < path.index(b) for a, b in precedences):
            reached = {0: 0}
            for item in path:
                before, reached = reached, {}
                for time, total in before.items():
                    first = time + durations[item]
                    for end in range(first, first + 1 if is_tight else horizon + 1):
                        if end <= horizon and (own := cost(item, end)) is not None:
                            reached[end] = min(total + own, reached.get(end, total + own))
            totals += reached.values()
    return min(totals, default=None)


class Machine:
    """Items that cost by their ends."""

    def __init__(self, random, spelling):
        self.writer, self.random, self.spelling = Writer(random), random, spelling
        self.count = count = random.choice((4, 4, 5))
        self.durations = [random.randint(2, 5) for _ in range(count)]
        self.weights = [random.randint(1, 4) for _ in range(count)]
        self.dues = [random.randint(1, 3 * count) for _ in range(count)]
        self.is_tight = spelling in ("chain", "totals", *SUM_SPELLINGS)
        self.horizon = sum(self.durations) + (0 if self.is_tight else random.choice((0, 2, 4)))
        self.kind = random.choice(COST_SPELLINGS)
        self.releases, self.precedences = [0] * count, []
        self.deadlines = [self.horizon - random.choice((0, 0, 0, 4)) for _ in range(count)]

    def cost(self, item, end):
        if not self.releases[item] + self.durations[item] <= end <= self.deadlines[item]:
            return None
        late = end - self.dues[item]
        return self.weights[item] * {"late": late > 0, "deviation": abs(late)}.get(
            self.kind, max(late, 0)
        )

    def write(self):
        writer = self.writer
        if self.spelling in POSITION_SPELLINGS:
            ends, data = self.by_position()
        else:
            ends = self.by_sums() if self.spelling in SUM_SPELLINGS else self.by_item()
            data = [self.weights, self.dues, self.deadlines]
        terms = []
        for end, weight, due, deadline in zip(ends, *data, strict=True):
            writer.post("int_le", end, deadline)
            terms.append(
                writer.result("int_times", weight, self.lateness(end, due), low=0, high=200)
            )
        optimum = least_cost(
            self.durations, self.cost, self.horizon, self.precedences, self.is_tight
        )
        return writer.text(writer.total([1] * self.count, terms)), optimum

    def lateness(self, end, due):
        writer = self.writer
        if self.kind == "late":
            return writer.bit(writer.gap(due, end, 1))
        if self.kind == "inequality":
            writer.post("int_lin_le", [1, -1, -1], [end, due, late := writer.new(0, 40)], 0)
            return late
        arguments = ["int_max", 0] if self.kind == "maximum" else ["int_abs"]
        return writer.result(*arguments, writer.total([1, -1], [end, due]), low=0, high=40)

    def by_item(self):
        writer, random = self.writer, self.random
        self.releases = [random.choice((0, 0, 1, 4)) for _ in self.durations]
        starts = [writer.new(release, self.horizon) for release in self.releases]
        writer.keep_apart(self.spelling, starts, self.durations)
        ends = [writer.total([1], [x], own) for x, own in zip(starts, self.durations, strict=True)]
        self.precedences = [random.sample(range(self.count), 2)] * (random.random() < 0.3)
        for earlier, later in self.precedences:
            writer.post("int_le", ends[earlier], starts[later])
        return ends

    def by_sums(self):
        writer, items, before = self.writer, range(self.count), {}
        if self.spelling == "sums of ranks":
            writer.post("mddcp_all_different", ranks := [writer.new(1, self.count) for _ in items])
            before = {
                (i, j): writer.bit(writer.gap(ranks[i], ranks[j], 1))
                for i, j in permutations(items, 2)
            }
        for i, j in combinations(items, 2) if not before else ():
            before[i, j] = writer.new(0, 1)
            before[j, i] = writer.total([-1], [before[i, j]], 1, 0, 1)
        for i, j, k in permutations(items, 3) if self.spelling == "sums of orders" else ():
            if i < min(j, k):
                writer.post("int_lin_le", [1, 1, 1], [before[i, j], before[j, k], before[k, i]], 2)
        others = [[i for i in items if i != j] for j in items]
        return [
            writer.total(
                [self.durations[i] for i in own], [before[i, j] for i in own], self.durations[j]
            )
            for j, own in enumerate(others)
        ]

    def by_position(self):
        writer, spelling, horizon = self.writer, self.spelling, self.horizon
        writer.post("mddcp_all_different", items := [writer.new(1, self.count) for _ in self.dues])

        def looked_up(array, name="array_int_element"):
            return [writer.result(name, item, array, low=0, high=40) for item in items]

        lengths, ends = looked_up(self.durations), []
        for place, length in enumerate(lengths):
            if spelling == "totals":
                ends.append(writer.total([1] * (place + 1), lengths[: place + 1], 0, 0, horizon))
            elif spelling == "starts by position":
                start = writer.new(0, horizon)
                writer.post("int_le", ends[-1] if ends else 0, start)
                ends.append(writer.total([1, 1], [start, length], 0, 0, horizon))
            else:
                terms = [ends[-1] if ends else 0, length, end := writer.new(0, horizon)]
                writer.post("int_lin_eq" if self.is_tight else "int_lin_le", [1, 1, -1], terms, 0)
                ends.append(end)
        data = [self.weights, self.dues, self.deadlines]
        if spelling != "lookups":
            return ends, [looked_up(each) for each in data]
        own = [writer.new(0, horizon) for _ in items]
        for item, end in zip(items, ends, strict=True):
            writer.post("array_var_int_element", item, own, end)
        return own, data
