"""Medium models: the optimum or the set of solutions, against Gecode on MiniZinc's decompositions.

Starting MiniZinc costs more than either search. So a model without globals is compiled only once,
for Gecode, and our solver runs in this process unless it is to have several workers.
"""

import os
import random
import re
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from fuzz.medium_models import Writer
from fuzz.running import Died, GaveUp, allow_seconds, draw_settings, in_child, opened
from fuzz.shrinking import MOST_SECONDS
from fznmdd.errors import SolverError
from fznmdd.flatzinc.output import format_solution

ROOT = Path(__file__).parents[2]
MOST_SOLUTIONS = 2_000
GECODE_MILLISECONDS = 400
MOST_FAILURES = 20_000
# With the standard decomposition, MiniZinc 2.6.4 can lose the last term if every window is 0.
SLIDING_SUM = """
predicate sliding_sum(int: low, int: high, int: width, array[int] of var int: x) =
  forall(i in 1..length(x) - width + 1)(sum(x[i..i + width - 1]) in low..high);
"""


def draw(seed):
    chooser = random.Random(f"settings {seed}")
    settings = draw_settings(chooser)
    settings.flags = [flag.replace(str(2**24), "64") for flag in settings.flags]
    settings.flags += ["-p=2"] * (chooser.random() < 0.1)
    # Deleting clauses, and releasing the thresholds that they held, would wait for 10,000.
    settings.clause_limit = chooser.choice((0, 20, 200))
    return Writer(seed).model(), settings


def check_seed(seed, tally):
    return check(*draw(seed), tally)


def run(*command):
    environment = dict(os.environ)
    if command[0] == "minizinc":
        environment.pop("LD_PRELOAD", None)
    done = subprocess.run(command, capture_output=True, text=True, env=environment, timeout=600)
    if done.returncode:
        raise SolverError(f"{command[0]} exited with {done.returncode}: {done.stderr[-500:]}")
    return done.stdout


def read_answer(text):
    """Each solution as (cost or None, x), and whether the search was complete."""
    solutions = []
    for block in text.split("----------\n")[:-1]:
        cost = re.search(r"cost = (-?\d+)", block)
        values = re.search(r"x = [^\[]*\[(.*)\]", block)[1]
        solutions.append((cost and int(cost[1]), values))
    return solutions, "==========" in text or "=====UNSATISFIABLE=====" in text


def solve(flatzinc, settings, tally):
    if "-p=2" in settings.flags:
        limits = ["-n", str(MOST_SOLUTIONS), "-t", "3000"]
        launcher = ROOT / "fznmdd/cli/launch.py"
        return read_answer(run(sys.executable, launcher, "-a", *limits, *settings.flags, flatzinc))
    printed = []
    with opened(flatzinc.read_text(), settings, MOST_FAILURES) as session:
        try:
            for _ in session.solutions():
                printed.append(format_solution(session.model, session.latest.values).decode())
                if len(printed) == MOST_SOLUTIONS:
                    raise GaveUp
            printed.append("==========")
        except GaveUp:
            pass
        tally["conflicts"] += session.strategy.searcher.failures
        tally["with 1,000 conflicts"] += session.strategy.searcher.failures >= 1000
        tally["with stores"] += bool(session.plan.stores)
    return read_answer("".join(printed))


def check(lines, settings, tally=None):
    """What the solver got wrong, as "kind: details", or None."""
    tally = Counter() if tally is None else tally
    allow_seconds(60)
    with tempfile.TemporaryDirectory() as folder:
        model, flatzinc = Path(folder, "model.mzn"), Path(folder, "model.fzn")
        files = ["--fzn", flatzinc, "--ozn", Path(folder, "model.ozn"), model]
        goal = lines[-1].removesuffix(" cost;").split()[-1]
        limits = ["-a"] if goal == "satisfy;" else []
        # Gecode gets the model with a plain search, whose restarts cannot repeat solutions.
        search = "int_search(x, dom_w_deg, indomain_split)"
        plain = f"solve :: {search} {goal}{'' if limits else ' cost;'}"
        text = "\n".join([*lines[:-1], plain])
        model.write_text(text.replace('include "sliding_sum.mzn";', SLIDING_SUM))
        limits += ["--solver-time-limit", str(GECODE_MILLISECONDS)]
        reference = read_answer(run("minizinc", "--solver", "gecode", "-G", "std", *limits, *files))
        if lines[0].startswith("include"):
            model.write_text("\n".join(lines))
            run("minizinc", "--solver", ROOT / "share/minizinc/solvers/mddcp.msc", "-c", *files)
        else:
            flatzinc.write_text(re.sub(r"(?m)^solve .*", flat(lines[-1]), flatzinc.read_text()))
        try:
            ours = solve(flatzinc, settings, tally)
        except SolverError as error:
            return f"error: {error}"
    tally["finished by both"] += ours[1] and reference[1]
    return judge(ours, reference, -1 if goal == "maximize" else 1)


def flat(solve_item):
    return re.sub(r"(indomain_\w+)", r"\1, complete", solve_item)


def judge(ours, reference, sign):
    """Where only one search was complete, the other must have found nothing beyond it."""
    if len(set(ours[0])) < len(ours[0]):
        return "repeat: a solution was printed twice"
    for kind, (complete, is_complete), (other, _) in (
        ("lost solution", ours, reference),
        ("not a solution", reference, ours),
    ):
        if is_complete and other:
            if other[-1][0] is None or not complete:
                if beyond := set(other) - set(complete):
                    return f"{kind}: {min(beyond)}"
            elif sign * other[-1][0] < sign * complete[-1][0]:
                return f"{kind}: {other[-1]} is better than the optimum {complete[-1]}"
    return None


def verdict(lines, settings):
    try:
        return in_child(check, lines, settings)
    except Died as death:
        return str(death)


def describe(seed):
    """A file that shows a seed's fault, without the constraints that it does not need."""
    lines, settings = draw(seed)
    problem = verdict(lines, settings)
    deadline = time.monotonic() + MOST_SECONDS
    for line in [line for line in lines if problem and line.startswith("constraint")]:
        fewer = [other for other in lines if other is not line]
        if time.monotonic() < deadline and (again := verdict(fewer, settings)):
            if again.startswith(problem.partition(":")[0]):
                lines, problem = fewer, again
    notes = [f"% {line}" for line in f"{problem}\n{settings}".splitlines()]
    return "\n".join([*notes, *lines, ""]), ".mzn"
