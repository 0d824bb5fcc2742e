"""Whether a solution is near enough to the bound for `--relGap` or `--absGap`.

Only a run that was given a gap imports this, since fractions are slow to import.
"""

from __future__ import annotations

from fractions import Fraction

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.api.session import Session


def is_within_gap(session: Session, bound: int | None) -> bool:
    """For the session's latest solution, and a bound such as `Session.objective_bound` gives.
    It is false where nothing is left between the two, because a proof is then at hand."""
    best = None if session.latest is None else session.latest.objective
    # A bound proved within invented domains says nothing of the solutions outside them.
    if best is None or bound is None or session.presolved.invented:
        return False
    sign, continuous, decimals = session.sign, session.continuous, session.decimals
    # The last bound on a continuous objective is one below the limit that ended search.
    is_continuous = continuous is not None and continuous.objective is not None
    if sign * bound + is_continuous >= session.task.limit_after(sign * best):
        return False
    distance, size = Fraction(abs(best - bound)), Fraction(abs(best))
    if decimals is not None and decimals.unit is not None:
        # Both numbers may have been rounded, so we take the widest gap that they can stand for.
        distance = abs(decimals.unit) * distance + 2 * decimals.error
        size = abs(decimals.unit * best + decimals.offset) - decimals.error
    settings = session.settings
    return distance <= max(
        as_written(settings.absolute_gap), as_written(settings.relative_gap) * size
    )


def as_written(number: float) -> Fraction:
    """The decimal that the user wrote. The float nearest to 0.3 is less than three tenths."""
    return Fraction(repr(float(number)))
