"""Symmetry breaking on models that are symmetric, or nearly so, against brute force.

Every permutation that is found must keep each solution. The orbit of each solution must then have
a member that the second engine accepts, at no greater cost. Last, the solver must find the optimum,
or all the solutions, with that engine at work from the start.
"""

from random import Random
from unittest.mock import patch

from turns import keep_only, subsolvers_of

from fuzz.disguises import disguise
from fuzz.running import Settings, allow_seconds, opened
from fuzz.small import judge
from fuzz.symmetric_models import FLAWS, SymmetricModel
from fznmdd.analysis.root import Root
from fznmdd.analysis.symmetry.interchanges import InterchangeFinder
from fznmdd.analysis.symmetry.model_graph import ModelGraph
from fznmdd.analysis.symmetry.peak import Peak
from fznmdd.analysis.symmetry.representatives import Representatives
from fznmdd.analysis.symmetry.symmetry_reading import SymmetryReading
from fznmdd.subsolvers import symmetry_breaking

FEATURES = ("names", "a matrix", "tasks", "a chain", "bin packing", "counts", "nvalue", "lookups")
MUST_REACH = [f"symmetric with {each}" for each in (*FEATURES, *FLAWS)]
MUST_REACH += ["with keys", "with a moved peak", "with two interchanges", "excluded", "refuted"]
SOLUTIONS_CHECKED, MOST_LISTED = 6, 300


def orbit_of(values, reading):
    orbit = [tuple(values)]
    seen = set(orbit)
    for member in orbit:
        for moved in reading.permutations:
            image = list(member)
            for node, value in enumerate(member):
                image[moved.get(node, node)] = reading.image(node, value, moved)
            if tuple(image) not in seen:
                seen.add(tuple(image))
                orbit.append(tuple(image))
    return orbit


def accepts(search, values):
    """The maxima beneath the objective are left open, since the second engine lacks them."""
    model, probe = search.loader.model, search.strategy.state.probe()
    inner = set(search.finder.graph.peak.inner) - {model.objective}
    pairs = [(search.loader.view(v), values[v.index]) for v in model.variables if v not in inner]
    holds = search.engine.propagate() and all(
        probe.decide_low(view, value)
        and probe.propagate()
        and probe.decide_high(view, value)
        and probe.propagate()
        for view, value in pairs
    )
    probe.backtrack(0)
    return holds


def check_orbits(drawn, rows, tally):
    with opened(drawn.case.text(), Settings(["--mdd-width=1"]), 10**6) as session:
        problem, names = session.loader.problem, [each.name for each in drawn.case.variables]
        root = Root(session.loader, session.strategy.state.objective)
        graph = ModelGraph(problem, Peak(problem))
        list(graph.build())
        finder = InterchangeFinder(graph)
        list(finder.steps())
        if not finder.found:
            return None
        tally.update(f"symmetric with {each}" for each in set(drawn.features))
        tally["with keys"] += bool(finder.keys)
        tally["with a moved peak"] += finder.moves_peak
        tally["with two interchanges"] += len(finder.found) > 1
        reading, search = SymmetryReading(root, finder), Representatives(finder, 0)
        list(search.prepare())
        for row in rows:
            values = [row[names.index(each.name)] for each in problem.model.variables]
            if reading.cost(values) is None:
                return f"a permutation spoils the solution {row}"
            tally["excluded"] += not accepts(search, values)
            if not any(accepts(search, each) for each in orbit_of(values, reading)):
                return f"the whole orbit of {row} is lost"
    return None


@patch.object(symmetry_breaking, "FEWEST_SWAPS", 1)
def check_search(case, expected, random, tally):
    text = case.text()
    if random.random() < 0.2:
        text = disguise(text, random)
    with opened(text, Settings(["-r", str(random.randrange(100))], True), 10**6) as session:
        keep_only(session, *subsolvers_of(session, symmetry_breaking.SymmetryBreaking))
        session.strategy.scheduler.free_turns = 1000
        named = {variable.name: variable for variable in session.model.variables}
        variables = [named[each.name] for each in case.variables]
        found = [tuple(each.value for each in variables) for _ in session.solutions()]
        tally["refuted"] += session.plan.door.admitted.get("search with symmetry broken", 0) > 1
    return judge(case, expected, found, True)


def check_seed(seed, tally):
    allow_seconds(60)
    drawn, random = SymmetricModel(Random(seed)), Random(f"settings {seed}")
    expected = drawn.case.solutions()
    rows = random.sample(expected, min(len(expected), SOLUTIONS_CHECKED))
    if rows and (problem := check_orbits(drawn, rows, tally)):
        return problem
    if drawn.case.goal == "satisfy" and len(expected) > MOST_LISTED:
        return None
    return check_search(drawn.case, expected, random, tally)


def describe(seed):
    return SymmetricModel(Random(seed)).case.text(), ".fzn"
