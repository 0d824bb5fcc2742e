"""The arcs of a model, in a form that no longer shows how they were spelled."""

from __future__ import annotations

import numpy as np

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from fznmdd.analysis.definitions.operations import Term
    from fznmdd.analysis.routes.choices import Choices
    from fznmdd.dp.routes.fleet import Flags, Integers
    from fznmdd.engine import ViewTuple

NO_ARC = -1


class Network:
    """Nodes, and one or more *layers* of arcs between them. A model with arcs of its own for each
    vehicle has a layer for each. An arc's number is its flat place in `allowed`.

    A node that is not `is_shared` is visited at most once, by one arc in and one arc out of the
    same layer. A *loop*, from a node to itself, is no visit.
    """

    def __init__(self, choices: Choices, layers: int, size: int, arc_of: Integers) -> None:
        """`arc_of` has, for each condition, the arc that is driven just if it holds, or NO_ARC."""
        self.choices = choices
        self.layers = layers
        self.size = size
        self.labelled = size  # how many of the nodes the model has names for
        self.arc_of = arc_of
        self.allowed = np.zeros((layers, size, size), bool)
        is_arc, flat = arc_of != NO_ARC, self.allowed.reshape(-1)
        flat[arc_of[is_arc]] = True
        flat[arc_of[is_arc & ~choices.possible()]] = False
        self.is_shared = np.zeros(size, bool)
        # Whether an arc of some layer must leave the node. With several circuits, that is no loop.
        self.is_covered = np.ones(size, bool)
        # By layer and node: whether at most one arc leaves it, and whether at least one does.
        # Here loops count.
        self.leaves_once = np.ones((layers, size), bool)
        self.must_leave = np.ones((layers, size), bool)
        # Whether each layer's arcs are known to form one cycle at most, apart from the loops.
        self.is_circuit = False
        # By engine variable, a view of it that equals the number of some conditions that hold.
        self.counters: dict[int, tuple[ViewTuple, list[int]]] = {}
        self.together: list[tuple[int, int]] = []  # nodes that each layer leaves equally often
        # By layer and node, the nodes that the layer can only visit if it visits that one.
        self.needs: dict[tuple[int, int], list[int]] = {}
        # Arcs with no condition. Each is driven if no other arc enters the stop that it joins.
        self.unstated: Integers = np.zeros(0, np.int64)
        self.used: set[int] = set()  # the constraints that all this stands for
        self.consulted: set[int] = set()  # those that it stands for in part
        # Variables of one node, each with the value that it has just if a layer visits that node.
        self.drivers: dict[Term, tuple[int, dict[int, int]]] = {}
        self.spelling = ""

    def ends(self, arcs: Integers) -> tuple[Integers, Integers]:
        """The tails and the heads."""
        return arcs // self.size % self.size, arcs % self.size

    def moves(self, layer: int) -> Flags:
        """The allowed arcs of a layer, without the loops."""
        found: Flags = self.allowed[layer].copy()
        np.fill_diagonal(found, False)
        return found

    def required(self) -> Flags:
        """By node, whether every solution visits it."""
        if self.is_circuit and self.layers > 1:
            return self.is_covered
        return self.is_covered & ~self.allowed.diagonal(axis1=1, axis2=2).any(axis=0)

    def reverse(self, is_backward: Flags) -> None:
        """Turn some layers round. Nothing in a constraint says which way its arcs point."""
        self.arc_of = np.where(self.arc_of == NO_ARC, NO_ARC, self.turned(self.arc_of, is_backward))
        self.unstated = self.turned(self.unstated, is_backward)
        self.allowed[is_backward] = self.allowed[is_backward].transpose(0, 2, 1)

    def turned(self, arcs: Integers, is_backward: Flags) -> Integers:
        tails, heads = self.ends(arcs)
        return arcs + (heads - tails) * (self.size - 1) * is_backward[arcs // self.size**2]

    def conditions_by_arc(self) -> Integers:
        """One condition for each arc, in the shape of `allowed`."""
        found = np.full(self.allowed.size, NO_ARC)
        conditions = np.flatnonzero(self.arc_of != NO_ARC)[::-1]
        found[self.arc_of[conditions]] = conditions
        return found.reshape(self.allowed.shape)

    def driven_arcs(self, values: Sequence[int | None]) -> list[int] | None:
        """Those that these values of the choices' terms give, or None if one has no label."""
        choices, conditions = self.choices, []
        for first, own, value in zip(choices.first, choices.values, values, strict=False):
            if value is None or value not in own:
                return None
            conditions.append(first + own.index(value))
        arcs = self.arc_of[conditions]
        arcs = arcs[arcs != NO_ARC]
        (tails, heads), (starts, ends) = self.ends(arcs), self.ends(self.unstated)
        is_open = np.where(self.is_shared[starts], ~np.isin(ends, heads), ~np.isin(starts, tails))
        return sorted({*arcs.tolist(), *self.unstated[is_open].tolist()})
