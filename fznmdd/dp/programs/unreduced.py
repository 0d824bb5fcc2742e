# compiled: hot
# mypy: disable-error-code="attr-defined"
"""A diagram whose arcs arrive in any order, as a depth-first search finds them."""

import cython
from cython.cimports.fznmdd.diagram.graph import Graph
from cython.cimports.fznmdd.diagram.reduction import Draft
from cython.cimports.fznmdd.dp.programs.unreduced import LooseArc, earlier_source
from cython.cimports.fznmdd.native import int32, sort_by


class Unreduced:
    """Nodes count from 0 in each layer. The root is there already, and the terminal is 0."""

    def __init__(self, layers: int32) -> None:
        self.arcs.resize(layers)
        self.widths.assign(layers + 1, 0)
        self.widths[0] = 1

    def add_node(self, layer: int32) -> int32:
        self.widths[layer] += 1
        return self.widths[layer] - 1

    def add_arc(self, layer: int32, arc: LooseArc) -> cython.void:
        self.arcs[layer].push_back(arc)
        self.arc_count += 1

    def reduce(self) -> Graph:
        draft: Draft = Draft(self.arc_count + 1)
        layer: int32
        node: int32
        for layer in range(self.arcs.size()):
            arc: cython.pointer[LooseArc] = self.arcs[layer].data()
            end: cython.pointer[LooseArc] = arc + self.arcs[layer].size()
            sort_by(arc, end, earlier_source)
            for node in range(self.widths[layer]):
                while arc != end and arc.source == node:
                    draft.add_arc(arc.value, arc.value, arc.cost, arc.target)
                    arc += 1
                draft.end_node()
            draft.end_layer()
        return draft.reduce(0)
