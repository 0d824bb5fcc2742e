"""Tiny rosters, machines and routes whose rules often need more than they allow.

Each is written as FlatZinc twice, with its rules stated and behind guards, and is also known to
brute force as Python functions.
"""

from itertools import combinations, product
from operator import eq, le, ne

from fuzz.disguises import spell

RELATIONS = {"le": le, "eq": eq, "ne": ne}


class ShortageModel:
    """A *point* has the value of each variable, by name, and a constant stands for itself. Each
    rule is a call, with a test of whether it holds at a point."""

    def __init__(self, random):
        self.random = random
        self.decisions, self.functions, self.domains = {}, {}, {}
        self.declarations, self.definitions, self.rules = [], [], []
        self.kind = random.choice((roster, roster, roster, machines, machines, routes, bins))
        self.kind(self, random)

    def decision(self, values):
        name = f"x{len(self.declarations)}"
        self.declarations.append(f"var {{{','.join(map(str, values))}}}: {name} :: output_var;")
        self.decisions[name] = values
        return name

    def defined(self, domain, call, function):
        """The call has a @ for the new variable. A domain of None is a Boolean's."""
        name = f"t{len(self.declarations)}"
        kind = "bool" if domain is None else f"{domain[0]}..{domain[1]}"
        self.declarations.append(f"var {kind}: {name} :: var_is_introduced :: is_defined_var;")
        self.definitions.append(f"constraint {call.replace('@', name)};")
        self.functions[name], self.domains[name] = function, domain or (0, 1)
        return name

    def comparison(self, weights, terms, relation, limit):
        def holds(point):
            total = sum(weight * point[term] for weight, term in zip(weights, terms, strict=True))
            return RELATIONS[relation](total, limit)

        call = f"int_lin_{relation}_reif({spell(weights)},{spell(terms)},{limit},@)"
        return self.defined(None, call, holds)

    def number(self, test):
        return self.defined((0, 1), f"bool2int({test},@)", lambda point: int(point[test]))

    def connective(self, name, tests):
        combine = {"and": all, "or": any}[name]
        call = f"array_bool_{name}({spell(tests)},@)"
        return self.defined(None, call, lambda point: combine(point[each] for each in tests))

    def require(self, test, is_wanted=True):
        self.rules.append(("test", [test, is_wanted], lambda point: point[test] == is_wanted))

    def limit(self, weights, terms, low, high):
        """That a sum lies between the limits, in one of several spellings."""
        style, shift = self.random.randrange(6), self.random.choice((0, 0, 3))
        if style < 3:
            most = sum(weights) * 3 + shift

            def total(point):
                return shift + sum(w * point[term] for w, term in zip(weights, terms, strict=True))

            domain = (low + shift, high + shift) if style == 0 and low <= high else (0, most)
            call = f"int_lin_eq({spell([*weights, -1])},{spell([*terms, '@'])},{-shift})"
            weights_, terms_ = [1], [self.defined(domain, call, total)]
            return self.between(weights_, terms_, low + shift, high + shift, style)
        return self.between(weights, terms, low, high, style)

    def between(self, weights, terms, low, high, style):
        if low == high:
            return self.require(self.comparison(weights, terms, "eq", low))
        negated = [-weight for weight in weights]
        if style == 1:
            call = f"set_in_reif({terms[0]},{low}..{high},@)"
            return self.require(self.defined(None, call, lambda p: low <= p[terms[0]] <= high))
        if style == 3:
            self.require(self.comparison(negated, terms, "le", -high - 1), False)
            return self.require(self.comparison(weights, terms, "le", low - 1), False)
        sides = [self.comparison(weights, terms, "le", high)]
        sides.append(self.comparison(negated, terms, "le", -low))
        return self.require(self.connective("and", sides))

    def points(self):
        """All that the declarations allow."""
        found = []
        for values in product(*self.decisions.values()):
            point = Point(zip(self.decisions, values, strict=True))
            for name, function in self.functions.items():
                point[name] = value = int(function(point))
                if not self.domains[name][0] <= value <= self.domains[name][1]:
                    break
            else:
                found.append(point)
        return found

    def text(self, is_guarded):
        """The guard of a rule is `g` and its number."""
        guards = [f"var bool: g{number};" for number in range(len(self.rules))] * is_guarded
        lines = []
        for number, (name, arguments, _) in enumerate(self.rules):
            guard = [f"g{number}"] * is_guarded
            if name == "test":
                test, is_wanted = arguments
                sides = ([test], guard) if is_wanted else ([], [test, *guard])
                lines.append(f"constraint bool_clause({spell(sides[0])},{spell(sides[1])});")
            else:
                prefix = "fznmdd_if_" if is_guarded else "mddcp_"
                lines.append(f"constraint {prefix}{name}({spell([*guard, *arguments])[1:-1]});")
        return "\n".join([*self.declarations, *guards, *self.definitions, *lines, "solve satisfy;"])


class Point(dict):
    def __missing__(self, constant):
        return {"true": 1, "false": 0}.get(constant, constant)


def roster(model, random):
    people, days, values = random.choice(((3, 3, [0, 1]), (2, 3, [0, 1, 2]), (3, 2, [0, 1, 3])))
    grid = [[model.decision(values) for _ in range(days)] for _ in range(people)]
    hours = random.choice(([1] * days, [2] * days, [random.randint(1, 4) for _ in range(days)]))

    def works(cell):
        if len(values) == 2 and random.random() < 0.5:
            return cell
        return model.number(model.comparison([1], [cell], "ne", 0))

    for row in grid:
        most = random.randint(sum(hours) // 3, sum(hours))
        model.limit(hours, [works(cell) for cell in row], random.choice((0, 0, 1)), most)
    for column in map(list, zip(*grid, strict=True)):
        if len(values) == 3 and random.random() < 0.2:
            model.rules.append(("all_different", [column], are_different(column)))
            continue
        for value in values[1:]:
            tests = [model.comparison([1], [cell], "eq", value) for cell in column]
            least = random.randint(0, 2 if len(values) == 2 else 1)
            if least == 1 and random.random() < 0.4:
                model.require(model.connective("or", tests))
            else:
                terms = [model.number(test) for test in tests]
                model.limit([1] * people, terms, least, random.choice((least, people)))
    cells = [cell for row in grid for cell in row]
    for _ in range(random.randrange(4)):
        terms = random.sample(cells, random.choice((1, 1, 2)))
        weights = [random.choice((-2, -1, 1, 1, 2)) for _ in terms]
        test = model.comparison(weights, terms, random.choice([*RELATIONS]), random.randint(0, 2))
        model.require(test, random.random() < 0.7)


def are_different(terms):
    return lambda point: len({point[term] for term in terms}) == len(terms)


def bins(model, random):
    items = [model.decision([1, 2, 3]) for _ in range(4)]
    sizes, used = [random.randint(1, 3) for _ in items], []
    for number in (1, 2, 3):
        tests = [model.comparison([1], [item], "eq", number) for item in items]
        terms = [model.number(test) for test in tests]
        model.limit(sizes, terms, 0, random.randint(3, 5))
        if random.random() < 0.5:
            is_used = model.connective("or", tests[random.random() < 0.2 :])
        elif random.random() < 0.5:
            is_used = model.comparison([-size for size in sizes], terms, "le", -1)
        else:
            is_used = model.comparison([1], [model.decision([0, 1])], "eq", 1)
            for item in items:
                elsewhere = model.comparison([1], [item], "ne", number)
                model.require(model.connective("or", [elsewhere, is_used]))
        used.append(model.number(is_used))
    model.limit([1, 1, 1], used, 0, random.randint(1, 2))


def machines(model, random):
    starts = [model.decision([0, 1, 2, 3]) for _ in range(3)]
    where = [model.decision([1, 2]) for _ in starts]
    lengths = [random.choice((1, 2, 2, 3, machine)) for machine in where]
    style = random.choice(("cumulative", "optional", "diffn", "one"))
    if style == "diffn":
        heights = [random.choice((1, 1, 2, machine)) for machine in where]
        boxes = list(zip(starts, where, lengths, heights, strict=True))
        model.rules.append(("diffn", [starts, where, lengths, heights], are_apart(boxes)))
    for machine in {"one": [None], "diffn": []}.get(style, [1, 2]):
        tests = [model.comparison([1], [each], "eq", machine) for each in where] if machine else []
        if style == "optional":
            own = [start_if(model, *pair) for pair in zip(tests, starts, strict=True)]
            call = ("disjunctive_opt", [tests, own, lengths])
            model.rules.append((*call, fits(own, lengths, tests, 1)))
        else:
            uses = [*map(model.number, tests)] or [random.choice((1, 2, m)) for m in where]
            capacity = 1 if tests else random.choice((2, where[0]))
            call = ("cumulative", [starts, lengths, uses, capacity])
            model.rules.append((*call, fits(starts, lengths, uses, capacity)))
    deadline = random.randint(1, 2)
    if random.random() < 0.3:
        call = f"array_int_maximum(@,{spell(starts)})"
        starts = [model.defined((0, 3), call, lambda p, s=starts: max(p[each] for each in s))]
    for start in starts:
        model.limit([1], [start], random.choice((0, 0, 0, 1)), deadline - (random.random() < 0.4))


def start_if(model, test, start):
    """As MiniZinc writes an optional start: it is the start if the test holds, and otherwise 0."""
    name = model.defined((0, 3), "int_le(0,@)", lambda point: point[test] * point[start])
    equal, zero = (
        model.comparison([1, -1], [name, start], "eq", 0),
        model.comparison([1], [name], "eq", 0),
    )
    model.definitions.append(f"constraint bool_clause([{equal}],[{test}]);")
    model.definitions.append(f"constraint bool_clause([{zero},{test}],[]);")
    return name


def fits(starts, lengths, uses, capacity):
    def holds(point):
        tasks = [[point[each] for each in task] for task in zip(starts, lengths, uses, strict=True)]
        loads = [sum(use for s, d, use in tasks if s <= time < s + d) for time in range(7)]
        return max(loads) <= point[capacity]

    return holds


def are_apart(boxes):
    def holds(point):
        placed = [[point[each] for each in box] for box in boxes]
        return not any(
            all(a[k] < b[k] + b[k + 2] and b[k] < a[k] + a[k + 2] for k in (0, 1))
            for a, b in combinations(placed, 2)
        )

    return holds


def routes(model, random):
    size, first = random.choice((3, 3, 4)), random.choice((0, 1, 1))
    nodes = range(first, first + size)
    successors = [model.decision([each for each in nodes if each != node]) for node in nodes]
    loads = [model.decision([0, 1, 2] if size == 3 else [0, 1]) for _ in nodes]

    def is_tour(point):
        seen, node = set(), first
        for _ in nodes:
            seen.add(node := point[successors[node - first]])
        return len(seen) == size and node == first

    model.rules.append(("circuit", [successors, first], is_tour))
    for load, successor in list(zip(loads, successors, strict=True))[random.randrange(2) :]:
        call = f"int_plus({successor},{1 - first},@)"
        index = model.defined((1, size), call, lambda p, s=successor: p[s] + 1 - first)
        call = f"array_var_int_element({index},{spell(loads)},@)"
        later = model.defined((0, 2), call, lambda p, i=index: p[loads[p[i] - 1]])
        relation, demand = random.choice(("eq", "le")), random.randint(0, 1)
        model.require(model.comparison([1, -1], [load, later], relation, -demand))
    for name in random.sample(successors[:1] + loads, random.randrange(3)):
        model.require(model.comparison([1], [name], "eq", random.choice(model.decisions[name])))
