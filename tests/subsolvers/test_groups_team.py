"""The groups' methods lead only while search accepts their placements."""

from fuzz.running import Settings, opened

from fznmdd.search import shares
from fznmdd.subsolvers.teams import TeamMethod

SIZES = [31, 47, 52, 28, 39, 44, 61, 35, 26, 57, 42, 33, 49, 38]
BINS = range(1, 10)


def packing(extra=""):
    items = range(len(SIZES))
    chosen, loads = ", ".join(f"x{i}" for i in items), ", ".join(f"load{b}" for b in BINS)
    return (
        "".join(f"var 1..9: x{item} :: output_var;\n" for item in items)
        + "".join(f"var 0..100: load{each};\n" for each in BINS)
        + "var 1..9: last; var {63, 72}: product;\n"
        + f"constraint mddcp_bin_packing_load([{loads}], 1, [{chosen}], {SIZES});\n"
        + f"constraint array_int_maximum(last, [{chosen}]);\n{extra}solve minimize last;"
    )


def solve(text):
    """The optimum, and the roles that the groups' methods had at each of their turns."""
    with opened(text, Settings(["-f"], is_hurried=True), 10**6) as session:
        scheduler, roles = session.strategy.scheduler, []
        give_turn = scheduler.give_turn

        def noting(account):
            if isinstance(account.subsolver, TeamMethod) and account.subsolver.name == "the groups":
                roles.append(account.subsolver.role)
            return give_turn(account)

        scheduler.give_turn = noting
        return list(session.solutions())[-1], roles


def test_they_lead_on_a_plain_packing():
    optimum, roles = solve(packing())
    assert optimum == 6
    assert shares.GROUP_MOVES in roles
    assert shares.PARTIAL_GROUP_MOVES not in roles


def test_they_give_way_where_a_rule_was_left_out():
    optimum, roles = solve(packing("constraint int_times(x0, x1, product);\n"))
    assert optimum == 9
    assert roles[-1] in (shares.PARTIAL_GROUP_MOVES, shares.PARTIAL_GROUP_BOUNDS)
