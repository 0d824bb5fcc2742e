"""The contract of decisions that bring moves of their own."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Collection

    from fznmdd.local.evaluator import Evaluator
    from fznmdd.local.moves import ShapeMoves
    from fznmdd.model.terms import Variable


class Shape:
    """Its `variables` are open and distinct, and only its moves change them. Those moves always
    satisfy the constraints whose numbers are `kept`, so the graph leaves them out."""

    variables: list[Variable]
    kept: Collection[int]

    def moves(self, evaluator: Evaluator, nodes: list[int]) -> ShapeMoves:
        """Each variable has the node at its place."""
        raise NotImplementedError
