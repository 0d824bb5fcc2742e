"""Functions of an engine's variables as views of that engine, each made once."""

from __future__ import annotations

from fznmdd.engine import constant, indicator
from fznmdd.model.terms import IntSet
from fznmdd.posting.lookups import post_function

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.blocks.tabulated import TabulatedFunction
    from fznmdd.engine import ViewTuple
    from fznmdd.posting.loader import Loader

LARGEST_SCALE, LARGEST_IN_VIEW = 2**31 - 1, 2**60


class FunctionViews:
    def __init__(self, loader: Loader) -> None:
        self.loader = loader
        self.made: dict[tuple[int, TabulatedFunction], ViewTuple] = {}

    def of(self, index: int, function: TabulatedFunction) -> ViewTuple:
        """For the variable with this index in the loader's model."""
        if (index, function) not in self.made:
            view = self.loader.view(self.loader.model.variables[index])
            make = self.tabulated if function.exceptions else self.affine
            self.made[index, function] = make(view, function)
        return self.made[index, function]

    def literal(self, index: int, function: TabulatedFunction) -> int:
        return self.loader.engine.at_least(self.of(index, function), 1)

    def affine(self, view: ViewTuple, function: TabulatedFunction) -> ViewTuple:
        scale, offset = function.slope * view[1], function.at(view[2])
        if scale == 0:
            return constant(offset)
        if (
            abs(scale) <= LARGEST_SCALE
            and max(abs(offset), -function.low, function.high) < LARGEST_IN_VIEW
        ):
            return (view[0] ^ (scale < 0), abs(scale), offset)
        result = self.loader.new_integer(function.low, function.high)
        self.loader.linear([(function.slope, view), (-1, result)], "==", -function.offset)
        return result

    def tabulated(self, view: ViewTuple, function: TabulatedFunction) -> ViewTuple:
        loader = self.loader
        if function.high - function.low == 1:
            is_exception = loader.membership.literal(view, IntSet.of(function.exceptions).ranges)
            side, _, offset = indicator(is_exception ^ (function.offset == function.high))
            return (side, 1, offset + function.low)
        result = loader.new_integer(function.low, function.high)
        images = [
            (literal, function.at(value)) for value, literal in loader.engine.encode(view).items()
        ]
        post_function(loader.membership, images, result)
        return result
