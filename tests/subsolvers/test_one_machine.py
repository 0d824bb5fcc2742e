from fuzz.running import Settings, opened
from turns import subsolvers_of, take_turns

from fznmdd.subsolvers.energy import Energy

STARTS = "var 0..12: a; var 0..12: b; var 0..12: c; var 0..12: d; var 0..200: total;"
MACHINE = f"""{STARTS}
constraint mddcp_disjunctive([a, b, c, d], [2, 3, 4, 5]);
constraint int_lin_eq([1, 2, 3, 4, -1], [a, b, c, d, total], 0); solve minimize total;"""
RESOURCE = f"""{STARTS}
constraint mddcp_cumulative([a, b, c, d], [3, 3, 3, 3], [2, 2, 2, 3], 4);
constraint int_lin_le([1, -1], [a, total], -4); constraint int_lin_le([1, -1], [b, total], -4);
constraint int_lin_le([1, -1], [c, total], -4); constraint int_lin_le([1, -1], [d, total], -5);
solve minimize total;"""


def test_one_machine_is_bounded_exactly_and_its_reading_refuses_an_overlap():
    with opened(MACHINE, Settings(["-f"]), 100) as session:
        assert session.plan.orders.describe()[0].startswith("One machine with 4 items")
        take_turns(session, session.plan.orders, 50)
        assert session.objective_bound() == 3 * 5 + 2 * 9 + 12
        (reading,) = session.plan.verifier.readings
        assert reading.cost([12, 9, 5, 0, 45]) == 45
        assert reading.cost([12, 9, 4, 0, 42]) is None


def test_energy_bounds_a_makespan_and_its_reading_refuses_an_overload():
    with opened(RESOURCE, Settings(["-f"]), 100) as session:
        take_turns(session, *subsolvers_of(session, Energy))
        assert session.objective_bound() == 7 + 1  # 27 units through a capacity of 4, and a tail
        (reading,) = session.plan.verifier.readings
        assert reading.cost([0, 0, 3, 6, 11]) is not None
        assert reading.cost([0, 0, 2, 6, 11]) is None
