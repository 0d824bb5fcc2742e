"""`nvalue` and `bin_packing_load`: solutions, reasons, and the pruning that their sums lack."""

from itertools import compress, product
from random import Random

import pytest
from propagators import counting_cases as cases
from propagators.classical_cases import Case
from propagators.test_classical_globals import SEEDS, WIDE, Driver, check, solve

from fznmdd.api.session import Session
from fznmdd.cli.options import Options
from fznmdd.errors import InputError
from fznmdd.flatzinc.load import parse
from fznmdd.posting import classical, nvalue


@pytest.mark.parametrize("maker", [cases.nvalue, cases.tight_packing])
def test_solutions_and_reasons_agree_with_brute_force(maker):
    assert sum(check(maker(Random(seed))) for seed in range(3 * len(SEEDS))) > 1000


@pytest.mark.parametrize("maker", [cases.nvalue, cases.tight_packing])
def test_the_reasons_of_a_whole_search_pass_the_audit(maker):
    options = Options()
    options.all_solutions = options.check_reasons = True
    for seed in SEEDS[:20]:
        case = maker(Random(seed))
        session = Session(parse(case.text().encode(), "test"), options)
        assert sum(1 for _ in session.solutions()) == len(case.solutions()), case.text()


def test_the_bound_on_a_packing_gives_valid_reasons_when_subset_sums_do_not_fail_first(monkeypatch):
    monkeypatch.setattr("fznmdd.propagators.packing.Knapsack", lambda *arguments: None)
    assert sum(check(cases.tight_packing(Random(seed))) for seed in range(6 * len(SEEDS))) > 1000


def counting(domains, counts):
    case, values = Case(Random(0)), sorted(set().union(*domains))
    terms, count = [case.variable(each) for each in domains], case.variable(counts)
    used = [case.variable([0, 1]) for _ in values]
    case.booleans = set(used)
    return case.post("nvalue", None, count, terms, values, used)


def packing(weights, loads):
    case = Case(Random(0))
    bins = [case.variable(range(len(loads))) for _ in weights]
    return case.post("bin_packing_load", None, list(map(case.variable, loads)), 0, bins, weights)


def root_domain(case, name):
    driver = Driver(case)
    return driver.domains()[name] if driver.is_consistent else []


CROWD = [{1, 2}, {1, 2}, {1, 2}, {1, 2, 3, 4, 5}]
PAIRS = [{1, 4}, {2, 5}, {3, 6}, {1, 2, 3, 7}]
PRUNINGS = {
    "disjoint domains need a value each": (counting(PAIRS, range(5)), "v4", [3, 4]),
    "and leave none for others": (counting(PAIRS, range(4)), "v3", [1, 2, 3]),
    "a matching limits the count": (counting(CROWD, range(1, 5)), "v4", [1, 2, 3]),
    "a crowd keeps its values": (counting(CROWD, range(3, 5)), "v3", [3, 4, 5]),
    "a load is a subset sum": (packing([3, 5, 9, 9], [range(6, 12), range(27)]), "v4", [8, 9]),
    "an item is in no subset": (packing([2, 4, 4, 6, 5], [[10], range(22)]), "v4", [1]),
    "an item is in every subset": (packing([2, 4, 4, 6, 5], [[11], range(22)]), "v4", [0]),
    "large items need a bin each": (
        packing([6001, 6002, 6003, 6004, 10], [range(10_000)] * 3),
        "v0",
        [],
    ),
    "middling items fit beside no large one": (
        packing([7000, 7001, 3100, 3200, 3300, 3400], [range(10_001)] * 3),
        "v0",
        [],
    ),
}


@pytest.mark.parametrize("rule", PRUNINGS)
def test_a_rule_prunes_what_the_sums_leave(rule, monkeypatch):
    case, name, left = PRUNINGS[rule]
    assert root_domain(case, name) == left
    monkeypatch.setattr(classical, "MOST_PLACEMENTS", 0)
    monkeypatch.setattr(nvalue, "MOST_OPTIONS", 0)
    assert set(root_domain(case, name)) > set(left)


def test_the_count_of_values_is_at_most_what_some_assignment_reaches():
    for seed in SEEDS:
        random = Random(seed)
        domains = [random.sample(range(7), random.randint(1, 3)) for _ in range(6)]
        most = max(len(set(row)) for row in product(*domains))
        assert root_domain(counting(domains, range(8)), "v6")[-1] == most


def test_a_bin_keeps_only_the_choices_of_subsets_within_its_bounds():
    for seed in SEEDS:
        random = Random(seed)
        weights, low = random.sample(range(1, 200), 7), random.randint(60, 500)
        wanted = range(low, low + random.randint(1, 20))
        rows = [r for r in product((1, 0), repeat=7) if sum(compress(weights, r)) in wanted]
        case = packing(weights, [range(sum(weights) + 1), wanted])
        columns = [sorted({row[item] for row in rows}) for item in range(7)]
        assert [root_domain(case, f"v{item}") for item in range(7)] == columns


def test_huge_weights_and_wide_domains_are_not_enumerated():
    for weight in (10**8, 2**59):
        text = f"var 0..{4 * weight}: l; var 0..{4 * weight}: m;"
        text += "var 0..1: a :: output_var; var 0..1: b :: output_var;"
        call = f"mddcp_bin_packing_load([l, m], 0, [a, b], [{weight}, {weight + 1}])"
        assert len(solve(f"{text} constraint {call}; solve satisfy;")) == 4
    call = "mddcp_nvalue(c, [a, b], [5, 999999999], [true, true])"
    assert solve(f"{WIDE} constraint {call}; solve satisfy;") == [
        (5, 999999999, 2),
        (999999999, 5, 2),
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [("[1, 1], [true, true]", "listed twice"), ("[1, 2], [true]", "1 Booleans for 2 values")],
)
def test_senseless_arguments_are_refused_by_name(arguments, message):
    with pytest.raises(InputError, match=message):
        solve(f"{WIDE} constraint mddcp_nvalue(a, [b], {arguments}); solve satisfy;")
