"""What a solve gives: plain values, which outlast the session and can be sent to another worker."""

from __future__ import annotations

from fznmdd.channel import Message
from fznmdd.records import Record

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.flatzinc.output import OutputValue

# How a solve can end. When it is exhausted, there is no solution beyond those that it gave, or no
# better one. When it is in doubt, search is over but may have missed some.
EXHAUSTED, IN_DOUBT, AT_LIMIT, CANCELLED = "exhausted", "in doubt", "at the limit", "cancelled"
# There are solutions with ever better objectives.
UNBOUNDED = "unbounded"
# The best solution is as near to the bound as was asked for. Nothing more is proved.
WITHIN_GAP = "within the gap"


class Solution(Message):
    values: tuple[OutputValue, ...]  # of the model's outputs, in their order
    objective: int | None  # if the model's is a float, the integer that stands for it

    def __init__(self, values: tuple[OutputValue, ...], objective: int | None) -> None:
        # An enumeration makes 100,000 of these a second, which a record's own checks would slow.
        fields = self.__dict__
        fields["values"], fields["objective"] = values, objective


class Outcome(Record):
    status: str
    doubt: str = ""  # why search may have missed a solution
    core: tuple[int, ...] | None = None  # the places of the assumptions that ended search
