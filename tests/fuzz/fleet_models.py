"""Seeded random fleets: a plain definition of each, and its spellings as FlatZinc."""

from itertools import combinations, pairwise, permutations, product

from dp.orders.order_models import Writer

HORIZON, BIG = 60, 200
# The spellings in which a route belongs to one vehicle, so that vehicles may differ.
NAMED = ["numbered circuit", "circuit for each", "three indices", "rows"]
ALIKE = ["giant circuit", "predecessors", "permutation", "open ends", "two indices", "sequence"]
ALIKE += ["first stops"]
SPELLINGS = NAMED + ALIKE
BY_POSITIONS = ("rows", "sequence")
WITHOUT_CIRCUIT = ("permutation", "open ends", "first stops", "two indices", "three indices")


class RandomFleet:
    """Place 0 is the depot, and the stops count from 1. Costs have any sign, travel may take no
    time, and neither obeys a triangle inequality. A load is the sum of the demands so far."""

    def __init__(self, random, spelling):
        def chance(share):
            return random.random() < share

        def matrix(low, high):
            return [[random.randint(low, high) * (a != b) for b in places] for a in places]

        is_named, has_nodes = spelling in NAMED, spelling not in BY_POSITIONS
        self.size = size = random.randint(3, 5 - (spelling in ("rows", "three indices")))
        self.stops, places = range(1, size + 1), range(size + 1)
        self.vehicles = range(2 if size > 4 else random.randint(2, 3))
        # With no circuit, only a time that rises on every arc rules out subtours.
        quickest = 1 if spelling in WITHOUT_CIRCUIT else random.choice([-2, 0, 0, 1])
        self.travel, cost = matrix(quickest, 8), matrix(random.choice([-9, 0, 1]), 20)
        width = random.choice([5, 15, 30])
        self.early = [0] + [random.randint(0, 20) for _ in self.stops]
        self.late = [HORIZON] + [each + random.randint(3, width) for each in self.early[1:]]
        self.demand = [0] + [random.randint(chance(0.8), 4) for _ in self.stops]
        differs = is_named and chance(0.6)
        capacity, fixed = random.randint(5, 9), random.choice([0, 0, 7, -3])
        self.capacity = [capacity + differs * random.randint(0, 2) for _ in self.vehicles]
        self.fixed = [fixed + differs * random.choice([0, 0, 5]) for _ in self.vehicles]
        self.cost = [matrix(-3, 20) if differs and chance(0.3) else cost for _ in self.vehicles]
        self.barred = {
            pair for pair in product(self.vehicles, self.stops) if differs and chance(0.1)
        }
        may_skip = spelling in ("giant circuit", "two indices", *NAMED) and chance(0.4)
        self.penalty = {i: random.randint(-3, 25) for i in self.stops if may_skip and chance(0.6)}
        self.due = {i: self.early[i] + 2 for i in self.stops if has_nodes and chance(0.15)}
        self.pair = None
        is_optional = chance(0.5) and len(self.penalty) > 1
        alike = [i for i in self.stops if (i in self.penalty) == is_optional]
        if is_named and has_nodes and len(alike) > 1 and chance(0.4):
            self.pair = tuple(sorted(random.sample(alike, 2), key=self.early.__getitem__))
            self.travel = matrix(1, 8)
        self.longest = is_named and has_nodes and chance(0.25)
        self.shift = None
        if spelling == "numbered circuit" and not (self.due or self.longest) and chance(0.3):
            self.shift = random.randint(12, 30)
        has_paces = spelling == "numbered circuit" and differs and chance(0.5)
        self.pace = [1 + has_paces * random.randint(0, 1) for _ in self.vehicles]
        # Two arcs that exclude each other, which no rule of a fleet can hold.
        arcs = list(permutations(self.stops, 2))
        self.clash = random.sample(arcs, 2) if has_nodes and chance(0.2) else None
        self.is_negated = chance(0.2)

    def times(self, vehicle, route, start=0):
        found = [start]
        for a, b in pairwise([0, *route, 0]):
            found.append(max(found[-1] + self.pace[vehicle] * self.travel[a][b], self.early[b]))
            if found[-1] > self.late[b]:
                return None
        return found

    def route_value(self, vehicle, route):
        """Its cost and the time of its return, or None if it breaks a rule."""
        if not route:
            return 0, 0
        if (times := self.times(vehicle, route)) is None or any(
            (vehicle, i) in self.barred for i in route
        ):
            return None
        if sum(self.demand[i] for i in route) > self.capacity[vehicle]:
            return None
        if self.pair and [i for i in route if i in self.pair] not in ([], list(self.pair)):
            return None
        if self.shift is not None:
            trips = filter(None, [self.times(vehicle, route, start) for start in range(HORIZON)])
            if min(each[-1] - each[0] for each in trips) > self.shift:
                return None
        cost = sum(self.cost[vehicle][a][b] for a, b in pairwise([0, *route, 0]))
        late = [t - self.due[i] for i, t in zip(route, times[1:], strict=False) if i in self.due]
        return self.fixed[vehicle] + cost + 2 * sum(max(0, each) for each in late), times[-1]

    def optimum(self):
        values, count = [], len(self.vehicles)
        subsets = [c for k in range(len(self.penalty) + 1) for c in combinations(self.penalty, k)]
        for skipped in subsets:
            for order in permutations([i for i in self.stops if i not in skipped]):
                for cuts in combinations(range(len(order) + count - 1), count - 1):
                    ends = [0, *[cut - place for place, cut in enumerate(cuts)], len(order)]
                    routes = [order[a:b] for a, b in pairwise(ends)]
                    own = [self.route_value(*each) for each in enumerate(routes)]
                    arcs = {arc for route in routes for arc in pairwise(route)}
                    if None not in own and not (self.clash and arcs >= set(self.clash)):
                        total = sum(cost for cost, _ in own) + sum(map(self.penalty.get, skipped))
                        values.append(total + self.longest * max(end for _, end in own))
        return min(values, default=None)

    def arc_cost(self, vehicle, a, b):
        return self.cost[vehicle][a][b] + self.fixed[vehicle] * (a == 0 != b)


class Speller:
    """`terms` are those of the objective. `arcs` makes the 0/1 terms that drive each arc."""

    def __init__(self, fleet, spelling, random):
        self.fleet, self.random = fleet, random
        self.out = Writer(lookups=random.choice(["element"] * 4 + ["table", "cases"]))
        self.terms, self.constant, self.arcs = [], 0, {}
        self.time, self.load, self.longest = {}, {}, None
        self.is_exact = random.random() < 0.5  # whether loads are given by equations
        self.is_big_m = random.random() < 0.5
        getattr(self, spelling.replace(" ", "_"))()
        out = self.out
        for stop, due in fleet.due.items():
            late = out.integer(0, HORIZON)
            if random.random() < 0.5:
                out.post("int_max", 0, out.total([(1, self.time[stop])], -due), late)
            else:
                out.linear("int_lin_le", [(1, self.time[stop]), (-1, late)], due)
            self.terms.append((2, late))
        if fleet.pair:
            out.post("int_lt", *[self.time[stop] for stop in fleet.pair])
        if fleet.clash:
            out.linear("int_lin_le", [(1, x) for arc in fleet.clash for x in self.arcs[arc]()], 1)
        self.terms += [(1, self.longest)] * fleet.longest
        self.text = out.finish(out.total(self.terms, self.constant), fleet.is_negated)

    def add_stop_variables(self):
        fleet, out = self.fleet, self.out
        self.time = {i: out.integer(fleet.early[i], fleet.late[i]) for i in fleet.stops}
        self.load = {i: out.integer(fleet.demand[i], max(fleet.capacity)) for i in fleet.stops}
        self.longest = out.integer(0, HORIZON) if fleet.longest else None

    def equals(self, term, value):
        return self.out.test("int_eq_reif", term, value)

    def implies(self, test, terms, limit, name="int_lin_le"):
        """The test is a Boolean."""
        out = self.out
        if self.is_big_m and name == "int_lin_le":
            out.linear(name, [*terms, (BIG, out.count(test))], limit + BIG)
        else:
            out.linear(
                name + self.random.choice(["_reif", "_imp"]),
                terms,
                limit,
                holds := out.declare("bool"),
            )
            out.post("bool_clause", [holds], [test])

    def drive(self, test, a, b, has_loads=True):
        """The rules of one arc between places."""
        fleet, time, load = self.fleet, self.time, self.load
        if a and b:
            self.implies(test, [(1, time[a]), (-1, time[b])], -fleet.travel[a][b])
            if has_loads:
                name = "int_lin_eq" if self.is_exact else "int_lin_le"
                self.implies(test, [(1, load[a]), (-1, load[b])], -fleet.demand[b], name)
        elif b:
            self.implies(test, [(-1, time[b])], -fleet.travel[0][b])
        elif a:
            self.implies(test, [(1, time[a])], HORIZON - fleet.travel[a][0])
            if self.longest:
                self.implies(test, [(1, time[a]), (-1, self.longest)], -fleet.travel[a][0])

    def note_arcs(self, arrays, label):
        for a, b in permutations(self.fleet.stops, 2):
            self.arcs[a, b] = lambda a=a, b=b: [
                self.out.count(self.equals(array[a - 1], label(b))) for array in arrays
            ]

    def giant_circuit(self, has_circuit=True):
        """The stops, and then a copy of the depot for each vehicle."""
        fleet, out = self.fleet, self.out
        places = [*fleet.stops, *[0] * len(fleet.vehicles)]
        succ = [out.integer(1, len(places)) for _ in places]
        self.add_stop_variables()
        if has_circuit:
            out.post("mddcp_subcircuit" if fleet.penalty else "mddcp_circuit", succ, 1)
        else:
            out.post("mddcp_all_different", succ)
        for node, a in enumerate(places):
            if a not in fleet.penalty and (a or has_circuit):
                out.post("int_ne", succ[node], node + 1)
            costs = [fleet.penalty.get(a, 0) if a == b else fleet.arc_cost(0, a, b) for b in places]
            self.terms.append((1, out.lookup(succ[node], costs)))
            for head, b in enumerate(places, 1):
                if a != b:
                    self.drive(self.equals(succ[node], head), a, b)
        self.note_arcs([succ], int)

    def permutation(self):
        self.giant_circuit(has_circuit=False)

    def follow_predecessors(self, pred, places, nodes):
        """`pred` points into the places."""
        fleet, out = self.fleet, self.out
        times = [self.time.get(a, 0) for a in places]
        loads = [self.load.get(a, 0) for a in places]
        for own, b in zip(pred, nodes, strict=True):
            self.terms.append((1, out.lookup(own, [fleet.arc_cost(0, a, b) for a in places])))
            travel = out.lookup(own, [fleet.travel[a][b] for a in places])
            arrival = out.total([(1, out.lookup(own, times)), (1, travel)])
            out.post("int_le", arrival, self.time.get(b, HORIZON))
            if b:
                before = [(1, out.lookup(own, loads)), (-1, self.load[b])]
                out.linear(
                    "int_lin_eq" if self.is_exact else "int_lin_le", before, -fleet.demand[b]
                )
        for a, b in permutations(fleet.stops, 2):
            self.arcs[a, b] = lambda a=a, b=b: [
                out.count(self.equals(pred[b - 1], places.index(a) + 1))
            ]

    def predecessors(self):
        places = [*self.fleet.stops, *[0] * len(self.fleet.vehicles)]
        pred = [self.out.integer(1, len(places)) for _ in places]
        self.add_stop_variables()
        self.out.post("mddcp_circuit", pred, 1)
        self.follow_predecessors(pred, places, places)

    def open_ends(self):
        fleet, out = self.fleet, self.out
        pred = [out.integer(1, fleet.size + 1) for _ in fleet.stops]
        self.add_stop_variables()
        out.post("mddcp_all_different_except", pred, "1..1")
        for b in fleet.stops:
            out.post("int_ne", pred[b - 1], b + 1)
        self.follow_predecessors(pred, [0, *fleet.stops], fleet.stops)
        starts = [(1, out.count(self.equals(each, 1))) for each in pred]
        out.linear("int_lin_le", starts, len(fleet.vehicles))
        for a in fleet.stops:
            is_last = out.test("array_bool_and", [out.test("int_ne_reif", x, a + 1) for x in pred])
            self.terms.append((fleet.arc_cost(0, a, 0), out.count(is_last)))
            self.drive(is_last, a, 0)

    def first_stops(self):
        """Each stop's successor, and each vehicle's first stop. The highest value is the depot."""
        fleet, out, heads = self.fleet, self.out, [*self.fleet.stops, 0]
        tails = [*fleet.stops, *[0] * len(fleet.vehicles)]
        succ = [out.integer(1, len(heads)) for _ in tails]
        self.add_stop_variables()
        out.post("mddcp_all_different_except", succ, f"{len(heads)}..{len(heads)}")
        for b in fleet.stops:
            out.post("int_ne", succ[b - 1], b)
            out.post("bool_clause", [self.equals(own, b) for own in succ], [])
        for own, a in zip(succ, tails, strict=True):
            self.terms.append((1, out.lookup(own, [fleet.arc_cost(0, a, b) for b in heads])))
            for head, b in enumerate(heads, 1):
                if a != b:
                    self.drive(self.equals(own, head), a, b)
        self.note_arcs([succ], int)

    def numbered_circuit(self):
        """The stops, each vehicle's first node, and each one's last."""
        fleet, out, count = self.fleet, self.out, len(self.fleet.vehicles)
        places = [*fleet.stops, *[0] * (2 * count)]
        succ = [out.integer(1, len(places)) for _ in places[:-count]]
        succ += [fleet.size + 1 + (v + 1) % count for v in fleet.vehicles]
        number = [out.integer(1, count) for _ in fleet.stops] + [v + 1 for v in fleet.vehicles] * 2
        self.add_stop_variables()
        depots = [out.integer(0, HORIZON) for _ in range(2 * count)]
        times = [*self.time.values(), *depots]
        out.post("mddcp_subcircuit" if fleet.penalty else "mddcp_circuit", succ, 1)
        visits = []
        for node, a in enumerate(places[:-count]):
            if a not in fleet.penalty:
                out.post("int_ne", succ[node], node + 1)
            out.post("array_var_int_element", succ[node], number, number[node])
            travel = out.lookup(succ[node], [fleet.travel[a][b] for b in places])
            if max(fleet.pace) > 1:
                pace = out.lookup(number[node], fleet.pace) if a else fleet.pace[node - fleet.size]
                travel = out.function("int_times", pace, travel)
            later = out.lookup(succ[node], times)
            out.linear("int_lin_le", [(1, times[node]), (1, travel), (-1, later)], 0)
            rows = [
                [fleet.penalty.get(a, 0) if a == b else fleet.arc_cost(v, a, b) for b in places]
                for v in fleet.vehicles
            ]
            if a == 0 or rows.count(rows[0]) == count:
                self.terms.append((1, out.lookup(succ[node], rows[max(0, node - fleet.size)])))
            else:
                index = out.total([(len(places), number[node]), (1, succ[node])], -len(places))
                self.terms.append((1, out.lookup(index, [x for row in rows for x in row])))
            visits.append(out.test("int_ne_reif", succ[node], node + 1))
        for v in fleet.vehicles:
            tests = {i: self.equals(number[i - 1], v + 1) for i in fleet.stops}
            for i in fleet.penalty:
                tests[i] = out.test("array_bool_and", [tests[i], visits[i - 1]])
            self.limit_vehicle(v, {i: out.count(test) for i, test in tests.items()})
            if fleet.shift is not None:
                out.linear("int_lin_le", [(1, depots[count + v]), (-1, depots[v])], fleet.shift)
            if fleet.longest:
                out.post("int_le", depots[count + v], self.longest)
        if fleet.pair:
            out.post("int_eq", *[number[i - 1] for i in fleet.pair])
            out.post("bool_eq", *[visits[i - 1] for i in fleet.pair])
        self.note_arcs([succ], int)

    def limit_vehicle(self, vehicle, visits):
        fleet = self.fleet
        loads = [(fleet.demand[i], visit) for i, visit in visits.items()]
        self.out.linear("int_lin_le", loads, fleet.capacity[vehicle])
        for i in [i for i in fleet.stops if (vehicle, i) in fleet.barred]:
            self.out.post("int_eq", visits[i], 0)

    def cover(self, visits):
        """`visits` has a 0/1 term for each vehicle and stop."""
        fleet = self.fleet
        for i in fleet.stops:
            own = [(1, each[i]) for each in visits]
            self.out.linear("int_lin_le" if i in fleet.penalty else "int_lin_eq", own, 1)
            self.constant += fleet.penalty.get(i, 0)
            self.terms += [(-fleet.penalty[i], term) for _, term in own if i in fleet.penalty]
        for each in visits if fleet.pair else []:
            self.out.post("int_eq", *[each[i] for i in fleet.pair])

    def circuit_for_each(self):
        fleet, out, places = self.fleet, self.out, [*self.fleet.stops, 0]
        arrays = [[out.integer(1, len(places)) for _ in places] for _ in fleet.vehicles]
        self.add_stop_variables()
        visits = []
        for v, succ in enumerate(arrays):
            out.post("mddcp_subcircuit", succ, 1)
            tests = [out.test("int_ne_reif", own, node) for node, own in enumerate(succ, 1)]
            for test in tests[:-1]:
                out.post("bool_clause", [tests[-1]], [test])
            visits.append({i: out.count(tests[i - 1]) for i in fleet.stops})
            self.limit_vehicle(v, visits[-1])
            for own, a in zip(succ, places, strict=True):
                self.terms.append((1, out.lookup(own, [fleet.arc_cost(v, a, b) for b in places])))
                for head, b in enumerate(places, 1):
                    if a != b:
                        self.drive(self.equals(own, head), a, b, has_loads=False)
        self.cover(visits)
        self.note_arcs(arrays, int)

    def add_bits(self, vehicle, has_loads):
        """Returns the sums that leave each place, and those that enter."""
        fleet, out, places = self.fleet, self.out, [0, *self.fleet.stops]
        tests = {arc: out.declare("bool") for arc in permutations(places, 2)}
        bits = {arc: out.count(test) for arc, test in tests.items()}
        for (a, b), test in tests.items():
            self.terms.append((fleet.arc_cost(vehicle, a, b), bits[a, b]))
            self.drive(test, a, b, has_loads)
            earlier = self.arcs.get((a, b), list)()
            self.arcs[a, b] = [*earlier, bits[a, b]].copy
        return [
            {
                place: [(1, bit) for arc, bit in bits.items() if arc[end] == place]
                for place in places
            }
            for end in (0, 1)
        ]

    def count_visits(self, leaving, entering):
        out, visits = self.out, {i: self.out.integer(0, 1) for i in self.fleet.stops}
        is_by_flow = self.random.random() < 0.5
        for i, visit in visits.items():
            out.linear("int_lin_eq", [*leaving[i], (-1, visit)], 0)
            others = [(-1, bit) for _, bit in leaving[i]] if is_by_flow else [(-1, visit)]
            out.linear("int_lin_eq", entering[i] + others, 0)
        return visits

    def two_indices(self):
        self.add_stop_variables()
        leaving, entering = self.add_bits(0, has_loads=True)
        self.out.linear("int_lin_le", leaving[0], len(self.fleet.vehicles))
        if self.fleet.penalty:
            self.cover([self.count_visits(leaving, entering)])
        for i in [] if self.fleet.penalty else self.fleet.stops:
            self.out.linear("int_lin_eq", leaving[i], 1)
            self.out.linear("int_lin_eq", entering[i], 1)

    def three_indices(self):
        self.add_stop_variables()
        visits = []
        for v in self.fleet.vehicles:
            leaving, entering = self.add_bits(v, has_loads=False)
            self.out.linear("int_lin_le", leaving[0], 1)
            visits.append(self.count_visits(leaving, entering))
            self.limit_vehicle(v, visits[-1])
        self.cover(visits)

    def walk(self, vehicle, line):
        """The costs, times and loads of a line of places, which count from 1. The depot resets."""
        fleet, out, places = self.fleet, self.out, range(self.fleet.size + 1)
        time = load = 0
        for before, own in pairwise([1, *line, 1]):
            index = out.total([(len(places), before), (1, own)], -len(places))
            arcs = list(product(places, places))
            self.terms.append(
                (1, out.lookup(index, [fleet.arc_cost(vehicle, *each) for each in arcs]))
            )
            travel = out.lookup(index, [fleet.travel[a][b] for a, b in arcs])
            arrival = out.total([(1, time), (1, travel)])
            out.post("int_le", arrival, HORIZON)
            if own != 1:
                is_stop, time = out.test("int_ne_reif", own, 1), out.integer(0, HORIZON)
                self.implies(is_stop, [(1, arrival), (-1, time)], 0)
                out.post("int_le", out.lookup(own, fleet.early), time)
                out.post("int_le", time, out.lookup(own, fleet.late))
                total = out.total([(1, load), (1, out.lookup(own, fleet.demand))])
                load = out.integer(0, fleet.capacity[vehicle])
                out.post(
                    "array_var_int_element",
                    out.total([(1, out.count(is_stop))], 1),
                    [0, total],
                    load,
                )

    def count_stops(self, terms):
        fleet, out = self.fleet, self.out
        counts = {i: out.integer(0, 1) if i in fleet.penalty else 1 for i in fleet.stops}
        if not fleet.penalty and self.random.random() < 0.5:
            out.post("mddcp_global_cardinality", terms, [i + 1 for i in counts], [*counts.values()])
            return
        for i, count in counts.items():
            tests = [(1, out.count(self.equals(term, i + 1))) for term in terms]
            out.linear("int_lin_eq" if count == 1 else "int_lin_le", tests, 1)
            self.constant += fleet.penalty.get(i, 0)
            self.terms += [(-fleet.penalty[i], test) for _, test in tests if i in fleet.penalty]

    def rows(self):
        fleet, out = self.fleet, self.out
        lines = [[out.integer(1, fleet.size + 1) for _ in fleet.stops] for _ in fleet.vehicles]
        for v, line in enumerate(lines):
            self.walk(v, line)
            for before, own in pairwise(line):
                out.post("bool_clause", [self.equals(own, 1)], [self.equals(before, 1)])
            for i, own in product(fleet.stops, line):
                if (v, i) in fleet.barred:
                    out.post("int_ne", own, i + 1)
        self.count_stops([term for line in lines for term in line])

    def sequence(self):
        length = self.fleet.size + len(self.fleet.vehicles) - 1
        line = [self.out.integer(1, self.fleet.size + 1) for _ in range(length)]
        self.walk(0, line)
        self.count_stops(line)
