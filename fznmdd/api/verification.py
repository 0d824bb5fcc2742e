"""Testing the readings of a model against its solutions. analysis/reading.py states the claim.

A reading is tested on the solutions that are known when it arrives, before anything that rests on
it is posted, and then on later ones. A test in Python can take far longer than finding the next
solution, so the tests get a small share of the work. The first solution is always tested, and so
is the last one before search claims a proof.
"""

from __future__ import annotations

from fznmdd.errors import LimitError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from fznmdd.analysis.reading import Reading, Values
    from fznmdd.model.terms import Model

VERIFYING_SHARE = 0.005
# A new reading is tested on the latest solution, and on at most this many of those tested before.
KEPT_SOLUTIONS = 2
# Reading a solution from the model's variables, and comparing it with a root's domains.
WORK_PER_VARIABLE = 5


class Misreading(Exception):
    def __init__(self, kind: str, fault: str) -> None:
        super().__init__(f"the model was misread as a {kind}, which {fault}")
        self.kind, self.fault = kind, fault


class Verifier:
    """Any method may raise Misreading. The solver must then start again without that kind."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.dropped: set[str] = set()
        self.readings: list[Reading] = []
        self.tested: list[Values] = []
        self.has_untested = False  # whether the model's variables hold a solution that waits
        # `--check-reasons` gives solutions here that no reading had any part in finding.
        self.independent: Callable[[], list[Values]] = list
        self.work = self.tests = 0

    def trusts(self, kind: str) -> bool:
        return kind not in self.dropped

    def drop(self, kind: str) -> None:
        """Forget all the readings, since the solver that made them is given up."""
        self.dropped.add(kind)
        self.readings = []

    def stop(self) -> None:
        """Test no more solutions of this solver."""
        self.has_untested, self.tested = False, []

    def add(self, reading: Reading) -> None:
        self.test_latest()
        for values in [*self.tested, *self.independent()]:
            self.test(reading, values)
        self.readings.append(reading)

    def note_solution(self, work: int) -> None:
        """The model's variables hold a new solution, and the solver has done this much work."""
        self.has_untested = True
        if self.readings and (not self.tests or self.work <= VERIFYING_SHARE * work):
            self.test_latest()

    def test_latest(self) -> None:
        if self.has_untested:
            self.has_untested = False
            values = [variable.value for variable in self.model.variables]
            self.tested = [*self.tested[-KEPT_SOLUTIONS:], values]
            for reading in self.readings:
                self.test(reading, values)

    def test(self, reading: Reading, values: Values) -> None:
        self.work += WORK_PER_VARIABLE * len(values)
        if not reading.root.holds(values):
            return
        self.work += reading.work
        try:
            cost, model = reading.cost(values), self.model
        except (ImportError, MemoryError, LimitError):
            # A test may import a module or load an engine. Failing at that shows no misreading,
            # and must not lose the solution in hand.
            return
        self.tests += 1
        if cost is None:
            raise Misreading(reading.kind, "excludes a solution")
        if model.goal != "satisfy":
            term = model.objective
            objective = term if isinstance(term, int) else values[term.index]
            if cost > (objective if model.goal == "minimize" else -objective):
                raise Misreading(reading.kind, "overstates the cost of a solution")
