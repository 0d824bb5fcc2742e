"""Optional tasks, with starts that are tied to their presences in the ways that MiniZinc writes."""

from propagators import classical_cases as plain

from fuzz.definitions.classical import one_at_a_time, some
from fuzz.definitions.forms import relation


def tie(drawing, presence, start):
    """Let the presence imply something of the start, directly or through another Boolean."""
    other, shift = drawing.integer(), drawing.near(0)
    name, arguments = drawing.pick(
        [
            ("int_eq_reif", [start, other]),
            ("int_lin_eq_reif", [drawing.pick(([1, -1], [-1, 1], [1, 1])), [start, other], shift]),
            ("int_le_reif", [start, drawing.near(drawing.sample(start))]),
            ("int_lt_reif", [drawing.near(drawing.sample(start)), start]),
            ("set_in_reif", [start, drawing.set()]),
            ("int_ne_reif", [start, start.values[0]]),
        ]
    )
    fact = drawing.define(name, arguments)
    if drawing.chance(0.3):
        return fact
    if drawing.chance(0.3):
        return drawing.define("array_bool_and", [[presence, fact]])
    if drawing.sample(presence) <= drawing.sample(fact):
        drawing.post("bool_clause", [[fact], [presence]])
    else:
        drawing.post("bool_clause", [[presence], [fact]])
    return presence


def draw_optional_tasks(amounts):
    def draw(drawing):
        starts = drawing.integers()[:4]
        presences = [drawing.boolean() for _ in starts]
        for task, start in enumerate(starts):
            if not isinstance(start, int) and drawing.chance(0.5):
                presences[task] = tie(drawing, presences[task], start)
        return [presences, starts, *[some(drawing, len(starts), 0, 2) for _ in range(amounts)]]

    return draw


relation(
    "mddcp_cumulative_opt",
    "BXXXx",
    plain.among_present(plain.fits),
    lambda drawing: [*draw_optional_tasks(2)(drawing), drawing.within(1, 3)],
)
for name, is_strict in (("mddcp_disjunctive_opt", False), ("mddcp_disjunctive_strict_opt", True)):
    relation(name, "BXX", plain.among_present(one_at_a_time(is_strict)), draw_optional_tasks(1))
