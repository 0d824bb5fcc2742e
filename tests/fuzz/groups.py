"""Packings, assignments and colourings in every spelling, and disguised, against brute force.

Every way to cut a model is checked against every solution, even a cut that the solver would drop.
Then the solver must find the optimum, or all the solutions.
"""

from collections import Counter
from random import Random

from fuzz.disguises import KINDS, disguise
from fuzz.group_models import GOALS, LAYOUTS, GroupProblem, Speller
from fuzz.running import Settings, allow_seconds, opened
from fznmdd.analysis.groups.choice import read_cuts
from fznmdd.analysis.root import Root
from fznmdd.search import shares

SPELLINGS = """
    items first; groups first; a covering sum; a covering clause; exists; a maximum; a reified sum;
    a big-M flag; implications; a flag for absence; a negated implication; bin_packing_load;
    sums of tests; a load variable; a bounded load; a used factor; global_cardinality; among;
    clauses; pairs of literals; pairs under a flag; products; !=; all_different;
    all_different_except; a reified !=; weighted; cumulative; pairwise; limited maxima; a star;
    array_int_maximum; a bounded peak; a chain of maxima; a lookup; a table; a bounded objective;
    cases; array_int_minimum; the last items; an implied capacity; cumulative tasks; unions;
    a half-reified test
"""
PARTS = ("capacities", "conflicts", "needs", "set_ups", "opening_cost")
METHODS = {
    shares.GROUP_MOVES: "moves",
    shares.GROUP_BEAMS: "beams",
    shares.GROUP_COLUMNS: "columns",
    shares.PARTIAL_GROUP_MOVES: "moves on part of a model",
    shares.PARTIAL_GROUP_BOUNDS: "bounds on part of a model",
}
MUST_REACH = [
    *[f"read exactly with {each.strip()}" for each in (*SPELLINGS.split(";"), *LAYOUTS, *GOALS)],
    *[f"disguised by {each}" for each in KINDS],
    *[f"with {each}" for each in (*PARTS, "precedences", "a spare group", "alike groups")],
    *[f"with {each}" for each in ("constraints left out", "orderings", "relaxed cells", "hints")],
    *[f"with {each}" for each in METHODS.values()],
    "counted",
]
MOST_FAILURES = 10**6


class Drawn:
    def __init__(self, seed, tally):
        random = Random(f"groups {seed}")
        self.problem = GroupProblem(random, LAYOUTS[seed % 5 % len(LAYOUTS)])
        self.speller = Speller(self.problem, random)
        self.solutions = self.problem.solutions()
        self.text = self.speller.text
        if random.random() < 0.4:
            self.text = disguise(self.text, random, None, tally)

    def placement(self, model):
        values = {each.name: each.value for each in model.variables}
        return self.speller.placement([values.get(name, 0) for name in self.speller.decisions])


def all_values(drawn):
    """For each placement, a value for every variable, as plain search finds them."""
    text = drawn.text[: drawn.text.rindex("solve")] + "solve satisfy;"
    with opened(text, Settings(["--mdd-width=1"]), MOST_FAILURES) as session:
        model = session.loader.model
        return {
            drawn.placement(model): [each.value for each in model.variables]
            for _ in session.solutions()
        }


def all_cuts(root):
    steps = read_cuts(root, keeps_all=True)
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return end.value


def count_parts(found, tally):
    grouping = found.grouping
    for part in PARTS:
        tally[f"with {part}"] += any(getattr(kind, part) for kind in grouping.kinds)
    tally["with precedences"] += bool(grouping.precedences)
    tally["with a spare group"] += found.spare_group is not None
    tally["with alike groups"] += any(len(kind.groups) > 1 for kind in grouping.kinds)
    tally["with constraints left out"] += bool(found.left_out)
    tally["with orderings"] += bool(found.orderings)
    tally["with relaxed cells"] += any(
        group not in found.cells[item]
        for kind in grouping.kinds
        for group in kind.groups
        for item in kind.allowed
    )


def check_readings(drawn, random, tally):
    """A reading must not overstate a solution's own objective. The cells of the intended cut fix
    the placement, so that one must not overstate the placement's least objective either."""
    solved = all_values(drawn)
    if solved.keys() != drawn.solutions.keys():
        return f"plain search differs from brute force on {solved.keys() ^ drawn.solutions.keys()}"
    with opened(drawn.text, Settings(["--mdd-width=1"]), MOST_FAILURES) as session:
        state, model = session.strategy.state, session.loader.model
        root = Root(session.loader, state.objective)
        decisions, is_exact = set(drawn.speller.decisions), False
        for found in all_cuts(root):
            count_parts(found, tally)
            reading, exact = found.reading, 0
            is_intended = decisions.issuperset([each.name for each in found.grid.variables])
            for placement, values in solved.items():
                most = drawn.solutions[placement]
                if model.goal != "satisfy" and not is_intended:
                    objective = model.objective
                    most = values[objective.index] * drawn.speller.sign
                if (cost := reading.cost(values)) is None or cost > most:
                    return f"{placement} costs {most}, but its grouping {cost}"
                exact += cost == most or model.goal == "satisfy"
            tally["placements"] += len(solved)
            is_exact |= found.is_whole and exact == len(solved)
            values = random.choice(list(solved.values()))
            placement = found.placement_by(lambda variable, values=values: values[variable.index])
            tally["with hints"] += bool(found.hints(placement, state.probe()))
    for spelling in [*drawn.speller.chosen, drawn.problem.layout, drawn.problem.goal]:
        tally[f"read exactly with {spelling}"] += is_exact
    tally["read exactly"] += is_exact
    return None


def check_search(drawn, random, tally):
    flags = ["-r", str(random.randrange(100)), *["-f"] * (random.random() < 0.5)]
    flags += ["--check-reasons"] * (random.random() < 0.05)
    with opened(drawn.text, Settings(flags, is_hurried=True), MOST_FAILURES) as session:
        scheduler, roles = session.strategy.scheduler, set()
        give_turn = scheduler.give_turn
        scheduler.give_turn = lambda each: roles.add(each.subsolver.role) or give_turn(each)
        found = [(value, drawn.placement(session.loader.model)) for value in session.solutions()]
    tally.update([f"with {name}" for role, name in METHODS.items() if role in roles])
    if drawn.problem.goal == "satisfy":
        tally["counted"] += 1
        is_right = sorted([placement for _, placement in found]) == sorted(drawn.solutions)
        return None if is_right else f"{len(drawn.solutions)} solutions, not {len(found)}"
    expected = min(drawn.solutions.values(), default=None)
    optimum = found[-1][0] * drawn.speller.sign if found else None
    return None if optimum == expected else f"the optimum is {expected}, not {optimum}"


def check_seed(seed, tally):
    allow_seconds(60)
    drawn, random = Drawn(seed, tally), Random(f"settings {seed}")
    tally["satisfiable"] += bool(drawn.solutions)
    problem = check_readings(drawn, random, tally) if drawn.solutions else None
    return problem or check_search(drawn, random, tally)


def describe(seed):
    return Drawn(seed, Counter()).text, ".fzn"
