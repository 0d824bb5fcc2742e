"""Shapes of an engine's variables as views of that engine, each made once."""

from __future__ import annotations

from fznmdd.engine import constant, indicator
from fznmdd.model.terms import IntSet
from fznmdd.posting.lookups import post_function

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.blocks.shapes import Shape
    from fznmdd.engine import ViewTuple
    from fznmdd.posting.loader import Loader

LARGEST_SCALE, LARGEST_IN_VIEW = 2**31 - 1, 2**60


class ShapeViews:
    def __init__(self, loader: Loader) -> None:
        self.loader = loader
        self.made: dict[tuple[int, Shape], ViewTuple] = {}

    def of(self, index: int, shape: Shape) -> ViewTuple:
        """For the variable with this index in the loader's model."""
        if (index, shape) not in self.made:
            view = self.loader.view(self.loader.model.variables[index])
            make = self.tabulated if shape.exceptions else self.affine
            self.made[index, shape] = make(view, shape)
        return self.made[index, shape]

    def literal(self, index: int, shape: Shape) -> int:
        return self.loader.engine.at_least(self.of(index, shape), 1)

    def affine(self, view: ViewTuple, shape: Shape) -> ViewTuple:
        scale, offset = shape.slope * view[1], shape.at(view[2])
        if scale == 0:
            return constant(offset)
        if (
            abs(scale) <= LARGEST_SCALE
            and max(abs(offset), -shape.low, shape.high) < LARGEST_IN_VIEW
        ):
            return (view[0] ^ (scale < 0), abs(scale), offset)
        result = self.loader.new_integer(shape.low, shape.high)
        self.loader.linear([(shape.slope, view), (-1, result)], "==", -shape.offset)
        return result

    def tabulated(self, view: ViewTuple, shape: Shape) -> ViewTuple:
        loader = self.loader
        if shape.high - shape.low == 1:
            members = IntSet.of([v for v in shape.domain.values if shape.at(v) == shape.high])
            side, _, offset = indicator(loader.membership.literal(view, members.ranges))
            return (side, 1, offset + shape.low)
        result = loader.new_integer(shape.low, shape.high)
        images = [
            (literal, shape.at(value)) for value, literal in loader.engine.encode(view).items()
        ]
        post_function(loader.membership, images, result)
        return result
