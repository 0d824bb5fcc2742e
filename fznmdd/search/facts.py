"""What reasons claim, in a form that a checker can judge without knowing the engine.

A test drives a `Probe` (audit.py), and after each `propagate` does this:

    for claim in claims(probe, first, is_consistent):
        assert not any(all(holds(fact, each) for fact in claim.facts) for each in solutions)

Each of the `solutions` comes from brute force, through `assignment(views, values)`.
"""

from __future__ import annotations

from fznmdd.errors import SolverError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator

    from fznmdd.engine import ViewTuple
    from fznmdd.search.audit import AtomTuple, Fact, Probe

DECISION = -1


class UnsoundReason(SolverError):
    def __init__(self, problem: str) -> None:
        super().__init__(f"internal error: {problem}")


class Claim:
    """That no solution satisfies all the facts. The last of a reason's is its conclusion, negated.

    `source` is as in `Probe.entry`, or None for a conflict.
    """

    def __init__(self, facts: list[Fact], source: int | None) -> None:
        self.facts = facts
        self.source = source

    def __repr__(self) -> str:
        return f"Claim({self.facts}, {self.source})"


def holds(fact: Fact, values: dict[int, int]) -> bool:
    variable, relation, value = fact
    if relation == ">=":
        return values[variable] >= value
    if relation == "<=":
        return values[variable] <= value
    return (values[variable] == value) == (relation == "==")


def assignment(views: Iterable[ViewTuple], values: Iterable[int]) -> dict[int, int]:
    """The values of the engine's variables that give some views these values.

    A view of a threshold or of a value literal adds nothing: pass the view of its integer.
    """
    found = {0: 1}
    for (side, scale, offset), value in zip(views, values, strict=True):
        found[side & ~1] = (value - offset) // scale * (-1 if side & 1 else 1)
    return found


def claims_of_entry(probe: Probe, position: int) -> Iterator[Claim]:
    """For the entry's whole step, its least part, and one between: analysis may ask for any."""
    side, old, new, source = probe.entry(position)
    if source != DECISION:
        for bound in {new, old + 1, (old + 1 + new) // 2}:
            cited = checked_facts(probe, probe.reason(position, bound), position, source)
            yield Claim([*cited, probe.fact((side ^ 1, 1 - bound))], source)


def claims(probe: Probe, first: int = 0, is_consistent: bool = True) -> Iterator[Claim]:
    """Those of the trail from `first` on, and of the conflict. Raises UnsoundReason for a reason
    that cites what did not hold before it."""
    size = probe.trail_size()
    for position in range(first, size):
        yield from claims_of_entry(probe, position)
    if not is_consistent and probe.level > 0:
        yield Claim(checked_facts(probe, probe.conflict(), size, None), None)


def checked_facts(
    probe: Probe, atoms: list[AtomTuple], position: int, source: int | None
) -> list[Fact]:
    for atom in atoms:
        if not probe.is_citable(atom, position):
            raise UnsoundReason(
                f"{origin(probe, source)} cites the atom {atom}, "
                "which holds at the root or did not hold yet"
            )
    return [probe.fact(atom) for atom in atoms]


def origin(probe: Probe, source: int | None) -> str:
    if source is None:
        return "the reason for a conflict"
    if source < 0:
        return "a reason"
    return f"a reason from {type(probe.engine.propagators[source]).__name__}"
