import re

import pytest
from solver_models import THREE_VALUES, UPWARD, statistics

from fznmdd.cli.progress import gap_text

MOVE = re.compile(r"(?m)^% +[\d.]+ s +(\S+) +(\S+) +(\S+)  ((?:best|bound): .+)$")
# The most items round a ring, of which no two are near each other.
RING = "".join(f"var 0..1: x{i} :: output_var;" for i in range(61)) + "var 0..61: z;"
RING += "".join(
    f"constraint int_lin_le([1, 1], [x{i}, x{(i + d) % 61}], 1);"
    for i in range(61)
    for d in (1, 2, 3)
)
RING += f"constraint int_lin_eq({[1] * 61 + [-1]}, [{','.join(f'x{i}' for i in range(61))}, z], 0);"
RING += "solve maximize z;"


@pytest.mark.parametrize(
    ("best", "bound", "text"),
    [(200, 150, "25.00%"), (5, -70, "100.00%"), (0, -1, "100.00%"), (10, 99, "100.00%"),
     (-10, -11, "10.00%"), (0, 0, "0%"), (10**9, 10**9 - 1, "<0.01%"), (None, 3, "-")],
)  # fmt: skip
def test_a_gap_is_never_over_a_hundred_percent(best, bound, text):
    assert gap_text(best, bound) == text


def test_each_improvement_has_a_line_with_its_source(solver):
    log = solver.run(f"{THREE_VALUES}{UPWARD} maximize x;", "-v").stderr
    assert log.startswith("% Maximising, with 1 variable") and log.endswith("Optimal\n")
    improvements = [move for move in MOVE.findall(log) if "best: search" in move[3]]
    assert [move[:3] for move in improvements] == [
        ("1", "3", "100.00%"),
        ("2", "3", "50.00%"),
        ("3", "3", "0%"),
    ]


@pytest.mark.parametrize("workers", ["1", "2"])
def test_a_late_reading_is_announced(solver, workers):
    log = solver.run(RING, "-v", "-p", workers).stderr
    assert "s  Recognised: 183 conflicts among 61 items" in log and "No store" not in log
    assert MOVE.findall(log)[-1][:3] == ("15", "15", "0%")


def test_the_log_does_not_change_the_search(solver):
    quiet, logged = (statistics(solver.run(RING, "-s", *flags).stdout) for flags in ([], ["-v"]))
    assert quiet["propagations"] == logged["propagations"]
