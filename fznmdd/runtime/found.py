"""A solution on its way from a worker, and the coordinator's own check of it."""

from __future__ import annotations

from fznmdd.api.results import Solution
from fznmdd.channel import Message
from fznmdd.errors import SolverError
from fznmdd.flatzinc.output import output_values
from fznmdd.model.terms import Variable
from fznmdd.model.validation import pack_values, unpack_values

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.api.session import Session


class Found(Message):
    values: bytes  # of all the integers and Booleans, printed or not
    point: list[float]  # of the linear program, if there are continuous variables
    objective: int | None  # as in a `Solution`
    source: str  # with `-v`, the method and the worker that found it

    def __init__(
        self, values: bytes, point: list[float], objective: int | None, source: str = ""
    ) -> None:
        # An enumeration makes 100,000 of these a second, which a record's own checks would slow.
        fields = self.__dict__
        fields["values"], fields["point"], fields["objective"] = values, point, objective
        fields["source"] = source


def found_by(session: Session, source: str = "") -> Found:
    """The solution that its engine holds now."""
    assert session.latest is not None
    relaxation = session.loader.relaxation if session.continuous is not None else None
    point = [] if relaxation is None else list(map(float, relaxation.point()))
    return Found(pack_values(session.loader.model), point, session.latest.objective, source)


def checked(session: Session, found: Found) -> Solution:
    """Give the model's variables these values, and raise unless they are a solution with the
    objective that the worker claims. All that is printed is worked out here."""
    unpack_values(session.loader.model, found.values)
    session.checker.check()
    if not all([value_of(term) for term in session.loader.records.assumed]):
        raise SolverError("internal error: a solution violates an assumption")
    if session.decimals is not None:
        session.decimals.read_solution()
    objective = value_of(session.model.objective)
    if (continuous := session.continuous) is not None:
        if not continuous.read_point(found.point):
            raise SolverError(f"internal error: a worker's solution fails. {continuous.fault}")
        if continuous.cost is not None:
            objective = session.sign * continuous.cost
    solution = Solution(output_values(session.model), objective if session.is_optimising else None)
    if solution.objective != found.objective:
        raise SolverError("internal error: a worker misstated the objective of its solution")
    return solution


def value_of(term: Variable | int) -> int:
    return term.value if isinstance(term, Variable) else term
