"""Each spelling is read as its true decisions, and the engine confirms what the evaluator says."""

import subprocess
from functools import cache
from itertools import islice
from pathlib import Path
from random import Random

import pytest
from fuzz.local import REINSERT, prepared, walk
from fuzz.running import Settings, opened
from turns import subsolvers_of

from fznmdd.analysis.root import Root
from fznmdd.local.search import Search
from fznmdd.search import shares
from fznmdd.search.searcher import SOLVED
from fznmdd.subsolvers.local_search import LocalSearch

CONFIGURATION = Path(__file__).parents[2] / "share/minizinc/solvers/mddcp.msc"
DATA = """int: n = 5; set of int: N = 1..n;
array[N, N] of int: w = array2d(N, N, [(7 * i * i + 11 * j + 3 * i * j) mod 13 + 1 | i, j in N]);
"""
ORDER = 'include "all_different.mzn"; array[N] of var N: p; constraint all_different(p);'
BITS = "array[N, N] of var 0..1: x;"
ROWS = "constraint forall(i in N)(sum(x[i, ..]) = 1);"
TIMES = "array[N, 1..3] of var 0..200: t;"

# Each model, with how many inputs it has, and how many arrangements.
SPELLINGS = {
    "pairs": (ORDER + "solve minimize sum(i, j in N)(w[j, i] * w[p[i], p[j]]);", 5, 1),
    "ranks": (ORDER + "solve maximize sum(i, j in N)(w[i, j] * (p[i] < p[j]));", 5, 1),
    "inverse": (
        """include "inverse.mzn"; array[N] of var N: p; array[N] of var N: q;
        constraint inverse(p, q) /\\ p[2] != 3;
        solve minimize sum(i in N)(w[i, p[i]] * q[i]);""",
        5,
        1,
    ),
    "circuit": (
        """include "circuit.mzn"; array[N] of var N: p; constraint circuit(p);
        solve minimize sum(i in N)(w[i, p[i]]);""",
        5,
        1,
    ),
    "spare values": (
        """include "all_different.mzn"; array[1..3] of var N: p; constraint all_different(p);
        solve minimize w[p[1], p[2]] + w[p[2], p[3]];""",
        3,
        1,
    ),
    "matrix": (
        BITS
        + ROWS
        + """constraint forall(j in N)(sum(x[.., j]) = 1);
        solve minimize sum(i, j in N)(w[i, j] * x[i, j]) + 9 * x[1, 2] * x[2, 1];""",
        5,
        1,
    ),
    "decoded matrix": (
        BITS
        + ROWS
        + """constraint forall(j in N)(sum(x[.., j]) = 1);
        array[N] of var N: p = [sum(j in N)(j * x[i, j]) | i in N];
        solve minimize sum(i, j in N)(w[j, i] * w[p[i], p[j]]);""",
        5,
        1,
    ),
    "one-hot": (
        BITS
        + ROWS
        + """constraint forall(j in N)(sum(i in N)(w[j, i] * x[i, j]) <= 14);
        solve minimize sum(i, j in N)(w[i, j] * x[i, j]);""",
        5,
        0,
    ),
    "pairwise order": (
        """array[N, N] of var bool: b; constraint forall(i in N)(not b[i, i]);
        constraint forall(i, j in N where i < j)(b[i, j] != b[j, i]);
        constraint forall(i, j, k in N where i != j /\\ j != k /\\ i != k)(
          b[i, j] /\\ b[j, k] -> b[i, k]);
        solve maximize sum(i, j in N)(w[i, j] * b[i, j]);""",
        5,
        1,
    ),
    "subset": (
        """var set of N: s; constraint card(s) = 2;
        solve maximize sum(i, j in N where i < j)(w[i, j] * (i in s /\\ j in s));""",
        5,
        1,
    ),
    "fixed counts": (
        """include "global_cardinality.mzn"; array[N] of var 1..3: p;
        constraint global_cardinality(p, [1, 2, 3], [2, 2, 1]);
        solve minimize sum(i in 2..n)(i * w[p[i - 1], p[i]]);""",
        5,
        1,
    ),
    "scatter": (
        ORDER
        + """array[N] of var 0..70: at; constraint at[p[1]] = 0;
        constraint forall(i in 2..n)(at[p[i]] = at[p[i - 1]] + w[1, p[i]]);
        solve minimize sum(i, j in N where i < j)(w[i, j] * abs(at[i] - at[j]));""",
        5,
        1,
    ),
    "earliest times": (
        ORDER
        + TIMES
        + """var 0..200: last; constraint last >= t[n, 3] + w[p[n], 3];
        constraint forall(i in 2..n, k in 1..3)(t[i, k] >= t[i - 1, k] + w[p[i - 1], k]);
        constraint forall(i in N, k in 2..3)(t[i, k] >= t[i, k - 1] + w[p[i], k - 1]);
        solve minimize last;""",
        5,
        1,
    ),
    "linear cut": (
        """array[N] of var 0..1: x; array[N, N] of var 0..1: y;
        constraint forall(i, j in N)(y[i, j] <= x[i] + x[j] /\\ y[i, j] <= 2 - x[i] - x[j]);
        solve maximize sum(i, j in N)(w[i, j] * y[i, j]);""",
        5,
        0,
    ),
    "conditional bounds": (
        """array[N] of var 1..3: p; array[1..3] of var 0..20: top;
        constraint forall(i in N, k in 1..3)(p[i] = k -> 2 * top[k] >= w[i, k]);
        solve minimize sum(top);""",
        5,
        0,
    ),
    "cases": (
        """array[N] of var 1..4: p;
        solve minimize sum(i in 2..n)(
          if p[i] < p[i - 1] then p[i] elseif p[i] = 3 then 2 else 2 * p[i - 1] endif);""",
        5,
        0,
    ),
}


@cache
def flattened(name):
    command = ["minizinc", "--solver", CONFIGURATION, "-c", "--input-from-stdin", "-O-"]
    command += ["--output-fzn-to-stdout"]
    model = DATA + SPELLINGS[name][0]
    return subprocess.run(command, input=model, capture_output=True, text=True, check=True).stdout


def is_confirmed(session, hints):
    strategy, branchers = session.strategy, session.strategy.branchers
    order = [branchers.hints(hints), branchers.active, *branchers.completion]
    is_solved = strategy.search(order, 1000) == SOLVED
    is_met = is_solved and all(session.engine.low(view) == value for view, value, _ in hints)
    strategy.searcher.restart()
    return is_met


@pytest.mark.parametrize("name", SPELLINGS)
def test_a_spelling_is_read_as_its_decisions(name):
    with opened(flattened(name), Settings(["--mdd-width=1"]), 10**6) as session:
        assert session.engine.propagate()
        state = session.strategy.state
        decisions, search = prepared(Root(session.loader, state.objective))
        graph, evaluator = decisions.graph, search.annealer.evaluator
        assert (len(graph.inputs), len(graph.arrangements)) == SPELLINGS[name][1:]
        search.adopt(decisions.values(lambda view: None))
        verdicts = set()
        for inputs in walk(search, Random(0), 150):
            hints = [*decisions.hints(inputs), (state.objective, evaluator.cost, evaluator.cost)]
            verdicts.add((is_confirmed(session, hints), not evaluator.broken_count()))
        assert (True, True) in verdicts and verdicts <= {(True, True), (False, False)}
        for _ in islice(search.steps(), 8):
            pass
        *_, _ = session.solutions()
        assert search.annealer.best_cost == state.best
        search.adopt(decisions.values(state.best_value))
        assert (search.annealer.fewest_broken, search.annealer.best_cost) == (0, state.best)


def test_insertions_are_priced_as_the_evaluator_prices_them():
    with opened(flattened("earliest times"), Settings(["--mdd-width=1"]), 10**6) as session:
        assert session.engine.propagate()
        decisions, search = prepared(Root(session.loader, session.strategy.state.objective))
    search.adopt(decisions.values(lambda view: None))
    list(search.lighten())
    annealer, moves = search.annealer, search.annealer.moves
    for _ in walk(search, Random(0), 300):
        before, mark = annealer.evaluator.cost, annealer.evaluator.mark()
        moves.start(REINSERT)
        annealer.evaluator.propagate()
        assert moves.insertions.cost == annealer.evaluator.cost <= before
        annealer.evaluator.undo(mark)


def test_a_row_that_was_left_out_comes_back_when_a_hint_breaks_it(monkeypatch):
    """A random subset has about half of the items, so the walk never meets the limit."""
    names = [f"x{item}" for item in range(200)]
    values = [Random(item).randint(50, 99) for item in range(200)]
    listed = ", ".join(names)
    text = "".join(f"var 0..1: {name};" for name in names) + "var 0..100000: gain;"
    text += f"constraint int_lin_le({[1] * 200}, [{listed}], 180);"
    text += f"constraint int_lin_eq({[*values, -1]}, [{listed}, gain], 0); solve maximize gain;"
    monkeypatch.setattr(shares, "LOCAL_READING", -(10**9))
    restored = []
    restore = Search.restore_rows
    monkeypatch.setattr(Search, "restore_rows", lambda self: restored.append(1) or restore(self))
    with opened(text, Settings(["-f", "--mdd-width=1"]), 10**6) as session:
        strategy, state = session.strategy, session.strategy.state
        (subsolver,) = subsolvers_of(session, LocalSearch)
        for _ in range(100):
            turn = strategy.scheduler.take_turn(subsolver)
            if turn.hints:
                for _ in strategy.make_run(strategy.run_of(turn, None)):
                    pass
            if restored and state.best == -sum(sorted(values)[20:]):
                return
    pytest.fail(f"{len(restored)} restorations, and the best is {state.best}")
