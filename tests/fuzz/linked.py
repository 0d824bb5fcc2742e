"""Linked blocks, with column generation at work from the start, against brute force.

Half of the seeds solve the model. The others only let column generation post what it will under a
ceiling, and then list the solutions within that: a false bound cannot hide behind a good hint.
"""

from contextlib import ExitStack
from random import Random
from unittest.mock import patch

from turns import forget_objective, keep_only, subsolvers_of, take_turns

from fuzz.disguises import disguise
from fuzz.linked_models import cost_of, draw_linked
from fuzz.running import Settings, allow_seconds, opened
from fuzz.small import judge
from fuzz.wards import draw_ward
from fznmdd.lp.columns import diving, neighbourhoods, opening, restricted_master, tree
from fznmdd.search import shares
from fznmdd.strengthening import priced, program_stores
from fznmdd.subsolvers import columns, teams, unfolding

TURNS, MOST_CELLS = 25, 5 * 10**6
AT_ONCE = [(opening, "FIRST_SWEEPS", 2), (teams, "HANDOVER_WORK", 0)]

# What a model has reached, by a function that is called only there.
METHODS = {
    "descent": (opening, "anneal"),
    "ascent": (opening.Ascent, "allowed"),
    "dive": (diving, "feature_alternatives"),
    "branch and price": (tree.BranchAndPrice, "expand"),
    "branching": (tree.StrongBranching, "children"),
    "neighbourhood": (neighbourhoods.ColumnNeighbourhoods, "solve"),
    "priced diagram": (priced, "post_graph"),
    "program store": (program_stores.ProgramStore, "post"),
}
MUST_REACH = [
    *METHODS,
    "spoiled",
    "with duals",
    "with the ascent's duals",
    "with constraints left out",
    "with alike blocks",
]


def noting(reached, method):
    owner, name = METHODS[method]
    function = getattr(owner, name)

    def noted(*given, **named):
        reached.add(method)
        return function(*given, **named)

    return patch.object(owner, name, noted)


def draw(seed, tally=None):
    """The case, and its text, which may be disguised."""
    random = Random(f"model {seed}")
    case = draw_ward(seed) if seed % 11 == 10 else draw_linked(seed, random.random() < 0.5)
    return case, disguise(case.text(), random, None if random.random() < 0.35 else (), tally)


def spoiling(random):
    """A master whose duals are often noise, and sometimes no numbers at all."""
    solve = restricted_master.RestrictedMaster.solve

    def spoiled(self):
        mixture = solve(self)
        junk = (
            0.0,
            1e30,
            -1e30,
            float("nan"),
            float("inf"),
            random.gauss(0, 9),
            random.gauss(0, 1),
        )
        mixture.duals = [d + random.choice(junk) * (random.random() < 0.3) for d in mixture.duals]
        if random.random() < 0.02:
            raise restricted_master.HighsFailed
        return mixture

    return patch.object(restricted_master.RestrictedMaster, "solve", spoiled)


def with_any_incumbent():
    """A small model is mostly proved before it has an incumbent. Any columns will do for one, since
    neighbourhoods only suggest solutions."""
    spawn = columns.Columns.neighbourhoods

    def spawned(self):
        found = [
            self.shared.price(n, self.shared.penalties, 8) for n in range(len(self.found.blocks))
        ]
        if self.shared.incumbent is None and all(each.columns for each in found):
            self.shared.accept([each.columns[0] for each in found])
        return spawn(self)

    return patch.object(columns.Columns, "neighbourhoods", spawned)


def start_at_once(session):
    """Column generation has its turns before search, and no more after those."""
    scheduler, programs = session.strategy.scheduler, session.plan.programs
    keep_only(session, programs)
    scheduler.free_turns = TURNS

    def on_root():
        spent = [each.subsolver for each in scheduler.accounts if each.turns >= TURNS]
        scheduler.keep(lambda each: each.role.makes_runs or each not in spent)

    session.strategy.on_root = on_root


def post_under_a_ceiling(session, ceiling):
    task, engine, programs = session.task, session.engine, session.plan.programs
    if task.objective is not None:
        engine.restrict(task.objective, engine.low(task.objective), ceiling)
    session.strategy.state.takes_hints = False
    if programs is not None:
        take_turns(session, programs, TURNS)
        for _ in range(TURNS):
            for method in subsolvers_of(session, teams.TeamMethod):
                take_turns(session, method, 1)
    forget_objective(session)


def check_seed(seed, tally):
    allow_seconds(60)
    (case, text), random, reached = draw(seed, tally), Random(f"settings {seed}"), set()
    try:
        with patch("fuzz.case.MOST_CELLS", MOST_CELLS):
            expected, lists_all = case.solutions(), seed % 2
    except MemoryError:
        tally["too large for brute force"] += 1
        return None
    flags = ["-f"] * (random.random() < 0.5) + [f"--mdd-width={random.choice((0, 0, 2, 3, 64))}"]
    flags += ["--check-reasons"] * (not lists_all and len(expected) < 60)
    with ExitStack() as stack:
        for change in AT_ONCE:
            stack.enter_context(patch.object(*change))
        if random.random() < 0.5:
            # Each method then has a step or two before any of them can finish.
            for role in (
                shares.FIRST_DESCENT,
                shares.DESCENT,
                shares.ROOT_MASTER,
                shares.BRANCH_AND_PRICE,
            ):
                stack.enter_context(patch.object(role, "turn", 1))
            stack.enter_context(with_any_incumbent())
        for method in METHODS:
            stack.enter_context(noting(reached, method))
        if random.random() < 0.4:
            # No exact diagram fits, so stores stand in.
            stack.enter_context(patch.object(unfolding, "POSTED_ARCS", 0))
            stack.enter_context(patch.object(unfolding, "STORES_AFTER", 0))
        if random.random() < 0.3:
            stack.enter_context(spoiling(random))
            tally["spoiled"] += 1
        session = stack.enter_context(opened(text, Settings(flags), 10**6))
        start_at_once(session)
        if session.plan.programs is not None and seed % 4 < 2:
            # The ascent then ends at once, and its rough duals are posted.
            session.plan.programs.role = shares.EARLY_COMPILING
            stack.enter_context(patch.object(opening, "ASCENT_WORK", 8_000))
        named = {variable.name: variable for variable in session.model.variables}
        if lists_all:
            ceiling = min((cost_of(case, row) for row in expected), default=0) + random.randrange(6)
            expected = [row for row in expected if cost_of(case, row) <= ceiling]
            post_under_a_ceiling(session, ceiling)
            case.goal = "satisfy"
        found = [
            tuple(named[each.name].value for each in case.variables) for _ in session.solutions()
        ]
    note(tally, session.plan.programs)
    tally.update(reached)
    return judge(case, expected, found, True)


def note(tally, heuristic):
    if heuristic is not None and heuristic.columns is not None:
        shared = heuristic.columns.shared
        tally["with columns"] += 1
        tally["with the ascent's duals"] += shared.ascent_duals is not None
        tally["with duals"] += shared.has_duals
        tally["with constraints left out"] += bool(heuristic.found.left_out)
        tally["with alike blocks"] += len(set(shared.pricers)) < len(shared.pricers)


def describe(seed):
    return draw(seed)[1], ".fzn"
