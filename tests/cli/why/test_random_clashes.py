"""Clashes and relaxations of seeded models, against brute force on what the source means.

The constraints are of the kinds that flattening absorbs into domains, unifies, shares between a
plain and a reified use, or finds inconsistent. FZNMDD_WHY_SEEDS=200 runs more seeds.
"""

import os
import random
import re
from itertools import combinations, product

import pytest

from fznmdd.cli.why.command import why

SEEDS = range(int(os.environ.get("FZNMDD_WHY_SEEDS", "4")))
HEADER = """include "all_different.mzn"; include "table.mzn"; include "circuit.mzn";
array[1..4] of var 1..4: x; array[1..3] of int: a = [3, 1, 2];
output [show(x)];
"""
ROWS = [dict(enumerate(row, 1)) for row in product(range(1, 5), repeat=4)]


def is_tour(x):
    return {x[1], x[x[1]], x[x[x[1]]], x[x[x[x[1]]]]} == {1, 2, 3, 4} and x[x[x[x[1]]]] == 1


# Each has an index i, which a loop may bind, and constants j and k.
FORMS = [
    ("x[I] = K", lambda x, i, j, k: x[i] == k),
    ("x[I] != K", lambda x, i, j, k: x[i] != k),
    ("x[I] <= K", lambda x, i, j, k: x[i] <= k),
    ("x[I] = x[J]", lambda x, i, j, k: x[i] == x[j]),
    ("x[I] + x[J] > K + 2", lambda x, i, j, k: x[i] + x[j] > k + 2),
    ("x[I] = x[J] -> x[K] < 2", lambda x, i, j, k: x[i] != x[j] or x[k] < 2),
    ("x[I] != K \\/ x[J] = K", lambda x, i, j, k: x[i] != k or x[j] == k),
    ("x[I] > 1 /\\ x[J] != K", lambda x, i, j, k: x[i] > 1 and x[j] != k),
    ("a[x[I]] != K", lambda x, i, j, k: x[i] < 4 and [3, 1, 2][x[i] - 1] != k),
    ("6 div (x[I] - K) < 3", lambda x, i, j, k: x[i] != k and int(6 / (x[i] - k)) < 3),
    ("let { var 3..5: t = x[I] + K } in t != J", lambda x, i, j, k: j != x[i] + k in (3, 4, 5)),
    ("all_different([x[n] | n in 1..4 where n != I])", lambda x, i, j, k: differ(x, i)),
    ("table([x[I], x[J]], [|1, K|2, 2|K, 4|])", lambda x, i, j, k: is_listed(x[i], x[j], k)),
    ("circuit(x) /\\ x[I] != K", lambda x, i, j, k: is_tour(x) and x[i] != k),
]
# Each gives the text around a body, and when the instance i applies.
LOOPS = [
    ("forall(i in SET)(BODY)", lambda x, i: True),
    ("forall([BODY | i in SET])", lambda x, i: True),
    ("forall(i in SET where x[i] > 1)(BODY)", lambda x, i: x[i] > 1),
    ("x[1] < 4 -> forall(i in SET)(BODY)", lambda x, i: x[1] < 4),
    ("if x[2] = 1 then true else forall(i in SET)(BODY) endif", lambda x, i: x[2] != 1),
]


def differ(x, i):
    return len({x[n] for n in x if n != i}) == 3


def is_listed(first, second, k):
    return (first, second) in [(1, k), (2, 2), (k, 4)]


def draw_model(seed):
    """Its text, and the rows that satisfy each instance, by line and index. It has no solution."""
    chooser, text, allowed = random.Random(seed), HEADER, {}
    extra = chooser.randint(0, 3)
    while extra >= 0:
        form, holds = chooser.choice(FORMS)
        i, j, k = chooser.choices(range(1, 5), k=3)
        line, form = text.count("\n") + 1, form.replace("J", str(j)).replace("K", str(k))
        loop, applies, indices = "BODY", LOOPS[0][1], {None: i}
        if chooser.random() < 0.5:
            # MiniZinc cannot reify `circuit`.
            loop, applies = chooser.choice(LOOPS[:2] if "circuit" in form else LOOPS)
            indices = {str(each): each for each in chooser.sample(range(1, 5), 2)}
        body = form.replace("I", str(i) if None in indices else "i")
        loop = loop.replace("SET", f"{{{', '.join(map(str, indices))}}}")
        text += f"constraint {loop.replace('BODY', body)};\n"
        for key, i in indices.items():
            rows = [n for n, x in enumerate(ROWS) if not applies(x, i) or holds(x, i, j, k)]
            allowed[line, key] = set(rows)
        extra -= not solutions(allowed, allowed)
    return text, allowed


def solutions(allowed, chosen):
    return set(range(len(ROWS))).intersection(*[allowed[each] for each in chosen])


def ask(tmp_path, seed, wants_relaxation):
    text, allowed = draw_model(seed)
    (tmp_path / "model.mzn").write_text(text)
    report = why([str(tmp_path / "model.mzn")], [], wants_relaxation, None)
    assert report["minimal"], text
    return report, {(c["line"], c["indices"].get("i")) for c in report["constraints"]}, allowed


@pytest.mark.parametrize("seed", SEEDS)
def test_a_clash_is_unsatisfiable_and_minimal(tmp_path, seed):
    report, clash, allowed = ask(tmp_path, seed, False)
    assert report["status"] == "clash"
    assert not solutions(allowed, clash)
    assert all(solutions(allowed, clash - {each}) for each in clash)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_relaxation_is_smallest_and_its_solution_keeps_the_rest(tmp_path, seed):
    report, dropped, allowed = ask(tmp_path, seed, True)
    assert report["status"] == "relaxed"
    row = dict(enumerate(map(int, re.findall(r"\d", report["solution"])), 1))
    assert ROWS.index(row) in solutions(allowed, allowed.keys() - dropped)
    for fewer in combinations(allowed, len(dropped) - 1):
        assert not solutions(allowed, allowed.keys() - set(fewer))
