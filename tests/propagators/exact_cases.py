"""Random constraints as FlatZinc, each with a definition that owes nothing to the solver."""

import itertools

from fznmdd.api.session import Session
from fznmdd.cli.options import Options
from fznmdd.flatzinc.load import parse


def spell(value):
    if isinstance(value, list):
        return "[" + ",".join(map(spell, value)) + "]"
    if isinstance(value, set):
        return "{" + ",".join(map(str, sorted(value))) + "}"
    return str(value).lower()


def call(name, *arguments):
    return f"constraint {name}({','.join(map(spell, arguments))});\n"


def declare(domains):
    return "".join(
        f"var {'bool' if name == 'b' else spell(set(values))}: {name} :: output_var;\n"
        for name, values in domains.items()
    )


def assignments(domains):
    for values in itertools.product(*domains.values()):
        yield dict(zip(domains, values, strict=True))


def session(text, explain="greedy"):
    options = Options()
    options.all_solutions, options.mdd_explain = True, explain
    return Session(parse(text.encode(), "case.fzn"), options)


def solutions(run):
    return sorted(tuple(each.value for each in run.model.variables) for _ in run.solutions())


def random_table(rng, layers):
    density = rng.choice([0, 0.1, 0.5, 0.9])
    rows = [row for row in itertools.product(range(4), repeat=layers) if rng.random() < density]
    return "table_int", [[cell for row in rows for cell in row]], {(row, 0) for row in rows}


def random_automaton(rng, layers):
    name = rng.choice(["regular", "regular_nfa", "cost_regular"])
    states, first, symbols = rng.randint(1, 4), rng.randint(0, 1), rng.randint(2, 3)
    count = states * symbols
    targets = [
        set(rng.sample(range(1, states + 1), rng.randint(0, min(states, 2))))
        if name == "regular_nfa"
        else {rng.randint(0, states)}
        for _ in range(count)
    ]
    costs = [rng.randint(-2, 2) if name == "cost_regular" else 0 for _ in range(count)]
    accepting = {state for state in range(1, states + 1) if rng.random() < 0.7}
    runs = {(1, (), 0)}
    for _ in range(layers):
        runs = {
            (target, (*word, first + column), cost + costs[(state - 1) * symbols + column])
            for state, word, cost in runs
            for column in range(symbols)
            for target in targets[(state - 1) * symbols + column] - {0}
        }
    table = targets if name == "regular_nfa" else [min(each) for each in targets]
    arguments = [states, first, symbols, table, 1, accepting] + [costs] * (name == "cost_regular")
    return name, arguments, {(word, cost) for state, word, cost in runs if state in accepting}


def random_arcs(rng, layers):
    """Nondeterministic, and with arcs that skip layers."""
    name = rng.choice(["mdd", "cost_mdd"])
    levels = [layers + 1, 1] + [level for level in range(2, layers + 1) for _ in range(2)]
    arcs = []
    for source in range(1, len(levels)):
        for _ in range(rng.randint(1, 3)):
            level = min(layers + 1, levels[source] + rng.choice([1, 1, 1, 2]))
            target = rng.choice([node for node, each in enumerate(levels) if each == level])
            label = set(rng.sample(range(4), rng.randint(0, 4)))
            arcs.append((source, label, target, rng.randint(-2, 2) * (name == "cost_mdd")))

    def suffixes(node):
        return (
            {((), 0)}
            if node == 0
            else {
                ((value, *free, *rest), cost + later)
                for source, label, target, cost in arcs
                if source == node
                for rest, later in suffixes(target)
                for free in itertools.product(
                    range(-3, 5), repeat=levels[target] - levels[node] - 1
                )
                for value in label
            }
        )

    columns = [list(column) for column in zip(*arcs, strict=True)]
    return name, [levels[1:], *columns[: 3 + (name == "cost_mdd")]], suffixes(1)
