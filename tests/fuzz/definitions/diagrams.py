"""Tables, automata and explicit diagrams, each judged by walking it."""

from fuzz.definitions.forms import reified


def is_row(values, cells):
    arity = len(values)
    return any(cells[start : start + arity] == values for start in range(0, len(cells), arity))


def draw_table(kind):
    def draw(drawing):
        (terms,) = drawing.arguments(kind)
        terms = terms[:6] or drawing.arguments(kind.lower())
        rows = [drawing.any_values(terms) for _ in range(drawing.pick((0, 1, 3, 8, 20)))]
        rows += [drawing.sample(terms)] * drawing.chance(0.8)
        if kind == "X" and drawing.chance(0.3):
            rows.append([drawing.constant() for _ in terms])
        return [terms, [cell for row in rows for cell in row]]

    return draw


def run_costs(word, _states, first, symbols, moves, start, accepting, prices=None):
    """The cost of each accepting run. A move is a state, of which 0 rejects, or a set of them."""
    runs = {(start, 0)}
    for symbol in word:
        if not first <= symbol < first + symbols:
            return set()
        following = set()
        for state, cost in runs:
            place = (state - 1) * symbols + symbol - first
            targets = {moves[place]} - {0} if isinstance(moves[place], int) else moves[place]
            following |= {(target, cost + (prices[place] if prices else 0)) for target in targets}
        runs = following
    return {cost for state, cost in runs if state in accepting}


def draw_word(drawing, shortest):
    """Some terms, and a small alphabet that their values are mostly in: (first, size)."""
    if drawing.row:
        word = drawing.integers()
        values = drawing.sample(word)
        if word and max(values) - min(values) < 4 and abs(values[0]) < 100:
            return word, min(values), max(values) - min(values) + drawing.pick((1, 1, 2))
    first, size = drawing.pick((1, 1, 0, -2)), drawing.random.randint(1, 3)
    length = drawing.random.randint(shortest, 5)
    return [drawing.within(first, first + size - 1) for _ in range(length)], first, size


def draw_prices(drawing, count):
    prices = [0, 1, 1, 2, 5, -1, -3] + [drawing.constant()] * drawing.chance(0.2)
    return drawing.random.choices(prices, k=count)


def with_total(drawing, costs, arguments):
    def some_cost(*values):
        return min(costs(*values), default=None)

    return [*arguments, drawing.result(some_cost, arguments)]


def draw_automaton(is_deterministic, has_costs=False):
    def draw(drawing):
        word, first, symbols = draw_word(drawing, 0)
        states = range(1, drawing.random.randint(1, 4) + 1)

        def some_states():
            return frozenset(state for state in states if drawing.chance(0.6))

        moves = [
            drawing.pick([0, *states, *states]) if is_deterministic else some_states()
            for _ in range(len(states) * symbols)
        ]
        arguments = [word, len(states), first, symbols, moves, drawing.pick(states), some_states()]
        if has_costs:
            return with_total(drawing, run_costs, [*arguments, draw_prices(drawing, len(moves))])
        return arguments

    return draw


def path_costs(word, _levels, sources, labels, targets, prices=None):
    """The cost of each path from node 1 to node 0."""
    arcs = list(zip(sources, labels, targets, prices or [0] * len(sources), strict=True))
    walks = {(1, 0)}
    for value in word:
        walks = {
            (target, cost + price)
            for node, cost in walks
            for source, label, target, price in arcs
            if source == node and value in label
        }
    return {cost for node, cost in walks if node == 0}


def draw_diagram(has_costs):
    def draw(drawing):
        word, first, size = draw_word(drawing, 1)
        levels = [1]
        for level in range(2, len(word) + 1):
            levels += [level] * drawing.random.randint(1, 3)
        sources, labels, targets = [], [], []
        for node, level in enumerate(levels, 1):
            below = [other for other, each in enumerate(levels, 1) if each == level + 1] or [0]
            for _ in range(drawing.pick((0, 1, 2, 2, 3, 3))):
                sources.append(node)
                labels.append(
                    frozenset(v for v in range(first, first + size) if drawing.chance(0.6))
                )
                targets.append(drawing.pick(below))
        arguments = [word, levels, sources, labels, targets]
        if has_costs:
            return with_total(drawing, path_costs, [*arguments, draw_prices(drawing, len(sources))])
        return arguments

    return draw


def accepts(costs):
    return lambda *values: bool(costs(*values))


def totals(costs):
    return lambda *values: values[-1] in costs(*values[:-1])


for name, signature, holds, draw in [
    ("mddcp_table_int", "XI", is_row, draw_table("X")),
    ("mddcp_table_bool", "BP", is_row, draw_table("B")),
    ("mddcp_regular", "XiiiIis", accepts(run_costs), draw_automaton(True)),
    ("mddcp_regular_nfa", "XiiiSis", accepts(run_costs), draw_automaton(False)),
    ("mddcp_cost_regular", "XiiiIisIx", totals(run_costs), draw_automaton(True, True)),
    ("mddcp_mdd", "XIISI", accepts(path_costs), draw_diagram(False)),
    ("mddcp_cost_mdd", "XIISIIx", totals(path_costs), draw_diagram(True)),
]:
    reified(name, signature, holds, draw, has_implication=False)
