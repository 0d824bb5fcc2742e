"""Indices that differ by a constant are views of one variable, and lose no solution by that."""

from collections import Counter
from random import Random

import pytest
from fuzz.case import Call, Case, Variable
from fuzz.running import Settings, opened
from fuzz.small import check

from fznmdd.posting import indices, loader


@pytest.fixture(autouse=True)
def share_in_small_models(monkeypatch):
    monkeypatch.setattr(indices, "FEWEST_SPARED", 0)
    monkeypatch.setattr(loader, "FEWEST_EQUATIONS", 0)


def stays(random):
    """Patients in rooms. Each day of a stay has an index, which is counted or looked up."""
    case, bins, shift = Case(), [], random.choice((0, -3, 5))

    def declare(values, hints=""):
        case.variables.append(Variable(f"v{len(case.variables)}", list(values), hints=hints))
        return case.variables[-1]

    for _ in range(2):
        room, day = declare(range(2)), declare(sorted(random.sample(range(4), 3)))
        factors = random.choice(([4, 1], [4, 1], [1, 2], [2, 1], [-4, 1]))
        for offset in random.sample(range(1, 6), random.choice((2, 3))):
            values = [value for value in range(1, 13) if random.random() < 0.95]
            index = declare([value + shift for value in values], " :: is_defined_var")
            own = factors if random.random() < 0.85 else [3, 1]
            sign, terms = random.choice((1, -1)), [*zip(own, (room, day), strict=True), (-1, index)]
            random.shuffle(terms)
            arguments = [[sign * each for each, _ in terms], [each for _, each in terms]]
            limit = -sign * (offset + shift + 4 * (own[0] < 0))
            hints = random.choice(("", " :: domain"))
            case.constraints.append(Call("int_lin_eq", [*arguments, limit], hints))
            bins.append(index)
    if shift or random.random() < 0.5:
        cover = random.sample(range(1 + shift, 13 + shift), 3)
        counts = [declare(range(random.randint(1, 3))) for _ in cover]
        case.constraints.append(Call("mddcp_global_cardinality", [bins, cover, counts]))
    else:
        for index in bins:
            table = random.choices(range(4), k=12)
            case.constraints.append(Call("array_int_element", [index, table, declare(range(3))]))
    random.shuffle(case.constraints)
    return case


def test_solutions_and_reasons_agree_with_brute_force():
    tally = Counter()
    for seed in range(16):
        case, settings = stays(Random(seed)), Settings(["--check-reasons", "-f"], seed % 4 == 0)
        assert check(case, settings, tally) is None, case.text()
    assert tally["satisfiable"] > 8, tally


def test_indices_of_one_stay_share_a_variable_that_has_only_possible_values():
    text = """var 0..1: room; var 0..1: day;
    var 0..20: a :: is_defined_var; var 0..20: b :: is_defined_var; var 0..20: c :: is_defined_var;
    var 0..3: count;
    constraint mddcp_global_cardinality([a, b, c], [2], [count]);
    constraint int_lin_eq([8, 2, -1], [room, day, a], 0);
    constraint int_lin_eq([1, -2, -8], [b, day, room], 1);
    constraint int_lin_eq([8, 1, -1], [room, day, c], -2);
    solve satisfy;"""
    with opened(text, Settings([]), 100) as session:
        a, b, c = session.loader.views(session.model.variables[2:5])
        assert a[0] == b[0] != c[0]
        assert list(session.engine.values(b)) == [1, 3, 9, 11]
