from collections import Counter

import pytest

from fuzz import (
    blocks,
    continuous,
    decimals,
    fleets,
    goals,
    groupings,
    groups,
    linked,
    local,
    medium,
    schedules,
    small,
    stores,
    subsolvers,
    tangled_groups,
    tours,
    unbounded,
)
from fuzz.campaign import failures
from fuzz.definitions import DEFINITIONS
from fznmdd.analysis.groups.auxiliaries import AuxiliaryRemover
from fznmdd.dp.widening import Widening
from fznmdd.lp.columns.master_problem import MasterProblem
from fznmdd.lp.columns.pricer import SCALE
from fznmdd.lp.relaxation.certificates import Inequality
from fznmdd.posting.registry import all_builtins
from fznmdd.search import strategy
from fznmdd.search.selection import VALUE_CHOICES, VARIABLE_CHOICES


def assert_no_failure(generator, seeds):
    tally = Counter()
    for seed, problem in failures(generator, seeds, tally):
        pytest.fail(f"seed {seed}: {problem}\n{generator.describe(seed)[0]}", pytrace=False)
    return tally


def test_ranked_goals_agree_with_brute_force():
    tally = assert_no_failure(goals, range(1000, 1060))
    assert tally["proved"] and tally["gave way"] and tally["continuous"]


def test_every_builtin_has_a_definition_and_a_generator():
    registered = {
        (name, entry.signature)
        for name, entries in all_builtins().items()
        for entry in entries.values()
        # These leave solutions out on purpose: see tests/search/test_on_restart.py.
        if not name.startswith("mddcp_on_restart_")
    }
    defined = {(each.name, each.signature) for each in DEFINITIONS.values()}
    assert registered == defined, "see tests/fuzz/definitions/__init__.py"


def test_the_first_seeds_use_every_builtin_and_annotation():
    cases = [small.draw(seed)[0] for seed in range(600)]
    text = "".join(case.text() for case in cases)
    names = [f"{name}(" for name, _ in DEFINITIONS] + [*VARIABLE_CHOICES, *VALUE_CHOICES]
    names += [f"restart_{kind}" for kind in ("none", "constant", "linear", "luby", "geometric")]
    names += ["seq_search", "warm_start_array", "relax_and_reconstruct", "var int:", "[]"]
    assert [name for name in names if name not in text] == []
    assert any(len(case.solutions()) > strategy.MOST_BLOCKED for case in cases)


@pytest.mark.parametrize("first", [0, 1000])
def test_small_models_agree_with_brute_force(first):
    tally = assert_no_failure(small, range(first, first + 1000))
    assert tally["satisfiable"] > 600 and tally["unsatisfiable"] > 30
    assert tally["unproved"] < 60 and tally["with stores"] > 30


def test_medium_models_agree_with_gecode():
    tally = assert_no_failure(medium, range(6))
    assert tally["conflicts"] > 1000


def test_the_evaluator_of_local_search_agrees_with_brute_force():
    tally = assert_no_failure(local, range(3 * len(DEFINITIONS)))
    assert tally["states that are solutions"] > 3000 and tally["states that are broken"] > 500


def test_schedules_and_machines_agree_with_brute_force():
    tally = assert_no_failure(schedules, range(2 * len(schedules.SPELLINGS)))
    assert tally["with an energy bound"] > 2
    assert sum(tally[each] > 0 for each in schedules.SPELLINGS) > 0.5 * len(schedules.SPELLINGS)


def test_proofs_about_unbounded_variables_agree_with_brute_force():
    tally = assert_no_failure(unbounded, range(200))
    assert tally["proved, with solutions"] > 30 and tally["proved unsatisfiable"] > 50


def test_decimals_agree_with_brute_force_in_fractions():
    tally = assert_no_failure(decimals, range(200))
    assert tally["exact"] > 150 and tally["rounded"] > 12 and not tally["refused (plain)"]


def test_mixed_models_agree_with_an_oracle_in_fractions():
    tally = assert_no_failure(continuous, range(70))
    assert all(tally[kind] for kind in continuous.MUST_REACH)


def test_compiled_blocks_have_exactly_their_solutions_or_more_at_a_limit():
    tally = assert_no_failure(blocks, range(400))
    # The rarest kinds come up only once or twice in so few models.
    assert tally["exact"] > 20 and sum(not tally[key] for key in blocks.MUST_REACH) <= 2


@pytest.mark.parametrize("first", [0, 80])
def test_linked_blocks_agree_with_brute_force_even_under_spoiled_duals(first):
    tally = assert_no_failure(linked, range(first, first + 80))
    assert tally["with duals"] > 12 and tally["spoiled"] > 15
    assert tally["program store"] > 5
    assert tally["with constraints left out"] > 2 and tally["with alike blocks"] > 1


def test_a_lagrangian_bound_that_is_too_high_is_found(monkeypatch):
    bound = MasterProblem.outer_bound
    monkeypatch.setattr(MasterProblem, "outer_bound", lambda *given: bound(*given) + SCALE)
    assert next(failures(linked, range(80), Counter()), None) is not None


def test_every_solution_is_a_path_of_each_store_and_exact_diagram():
    tally = assert_no_failure(stores, range(200))
    assert [key for key in stores.MUST_REACH if not tally[key]] == []


def test_groups_in_every_spelling_agree_with_brute_force():
    tally = assert_no_failure(groups, range(120))
    assert tally["read exactly"] > 20 and tally["counted"] > 10
    assert all(tally[f"with {each}"] > 3 for each in groups.METHODS.values())


def test_groups_under_tangled_constraints_are_not_misread():
    tally = assert_no_failure(tangled_groups, range(80))
    assert [key for key in tangled_groups.MUST_REACH if not tally[key]] == []


def test_bounds_on_groupings_agree_with_a_dynamic_program():
    tally = assert_no_failure(groupings, range(25))
    assert [key for key in groupings.MUST_REACH if not tally[key]] == []


def test_a_grouping_that_costs_too_much_is_found(monkeypatch):
    monkeypatch.setattr(AuxiliaryRemover, "slack_of", lambda *_: 0)
    assert next(failures(groups, range(120), Counter()), None) is not None


def test_fleets_agree_with_brute_force():
    tally = assert_no_failure(fleets, range(20, 40))
    assert sum(count for key, count in tally.items() if key.startswith("read in full")) >= 10
    assert tally["turns of RouteMoves"] and tally["turns of RouteBounds"]


def test_tours_and_orders_agree_with_brute_force():
    tally = assert_no_failure(tours, range(60))
    assert tally["with beams"] > 30 and tally["as a later worker"] > 8


def test_a_beam_whose_bound_is_too_high_is_found(monkeypatch):
    search = Widening.search

    def too_high(self, *given):
        self.bound = self.ceiling + 1
        yield from search(self, *given)

    monkeypatch.setattr(Widening, "search", too_high)
    assert next(failures(tours, range(60), Counter()), None) is not None


def test_cores_and_the_linear_relaxation_keep_every_better_solution():
    tally = assert_no_failure(subsolvers, range(90))
    assert tally["with cores"] > 5 and tally["with an inequality"] > 5 and tally["probed"] > 1


def test_a_linear_bound_that_is_too_high_is_found(monkeypatch):
    with_scale = Inequality.with_scale

    def too_high(self, scale, lows, highs):
        weights, least = with_scale(self, scale, lows, highs)
        return weights, least + scale

    monkeypatch.setattr(Inequality, "with_scale", too_high)
    assert next(failures(subsolvers, range(200), Counter()), None) is not None


def test_a_fault_is_found_and_shrunk(monkeypatch):
    monkeypatch.setattr(DEFINITIONS["int_lt", 2], "holds", lambda a, b: a <= b)
    seed, _ = next(failures(small, range(2000), Counter()))
    text, _ = small.describe(seed)
    constraints = [line for line in text.splitlines() if line.startswith("constraint")]
    assert len(constraints) == 1 and "int_lt(" in constraints[0]


@pytest.mark.parametrize(("generator", "seed"), [(decimals, 271005795), (linked, 171000489)])
def test_a_step_that_always_has_more_to_do_lets_the_others_run(generator, seed):
    """A cycle of short sums, and a descent whose solutions are all declined."""
    assert assert_no_failure(generator, range(seed, seed + 1))["models"] == 1


@pytest.mark.parametrize("seed", [1226006521, 1228000932, 1242005404, 1310005227])
def test_floats_of_many_digits_do_not_creep(seed):
    """Several cycles of carries at once, the square of a rounded float, a cycle that can leap
    by its first rules but not by its later ones, and a negative weight that is split in digits."""
    assert assert_no_failure(decimals, range(seed, seed + 1)).keys() & {"exact", "rounded"}


def test_a_near_miss_is_no_solution_though_larger_values_would_hide_it():
    """A square of up to 10^7 is rounded, and misses an equation by 0.002 where it is 76,000."""
    assert assert_no_failure(decimals, range(1243004046, 1243004047))["refused (roots)"] == 1
