# compiled: hot
# mypy: disable-error-code="attr-defined, has-type"
"""The relaxed diagram: no wider than a limit, and with a path for every solution.

It is built in rounds (Andersen et al. 2007; Bergman, Cire and van Hoeve 2014, section 5). A round
goes down and then up. Going down, it copies the last round's diagram, its *guide*, and splits the
nodes by their DOWN states as far as the width allows. Going up, it computes the UP states. In both
directions the rules kill arcs. Splitting loses no path, and a rule kills only an arc that is on no
solution, so whichever way nodes are split, the result is sound.

A layer's arcs are labelled by the places of values in its domain. Nothing here is trailed.
"""

import cython
from cython.cimports.fznmdd.dp.store.clustering import Clustering
from cython.cimports.fznmdd.dp.store.relaxation import Node, NodesAndArcs
from cython.cimports.fznmdd.dp.store.rule import (
    BLOCK,
    DOWN,
    UP,
    LabelledArc,
    LaneBlock,
    Rule,
    Span,
    Step,
)
from cython.cimports.fznmdd.engine.atoms import NONE
from cython.cimports.fznmdd.engine.engine import Engine
from cython.cimports.fznmdd.native import int32, int64, uint64
from cython.cimports.libc.string import memset

# Costs between neighbours are exact only after a node whose arcs agree, so that counts for much.
PREVIOUS_WEIGHT = cython.declare(int32, 16)


@cython.cfunc
@cython.exceptval(check=False)
def exchange(
    left: cython.pointer[NodesAndArcs], right: cython.pointer[NodesAndArcs]
) -> cython.void:
    left.nodes.swap(right.nodes)
    left.arcs.swap(right.arcs)
    left.first_node.swap(right.first_node)
    left.first_arc.swap(right.first_arc)
    left.end_arc.swap(right.end_arc)


class Relaxation:
    def __init__(self, engine: Engine, literals: list[list[int]], rules: list[Rule]) -> None:
        """`literals[layer][label]` says that the layer's variable has that value."""
        self.engine = engine
        self.domains = engine.domains
        self.rules = self.splitting = rules
        self.layers = len(literals)
        self.first_label.push_back(0)
        for layer in literals:
            for literal in layer:
                self.literals.push_back(literal)
            self.first_label.push_back(self.literals.size())
        self.is_supported.resize(self.literals.size())
        self.needs_previous = any([rule.needs_previous for rule in rules])
        self.effort = 1 + sum([rule.effort for rule in rules])
        # Each unit of width costs arcs in two rounds, two states a layer, and a layer's candidates.
        states = 2 * self.layers + 3 * max(map(len, literals))
        words = sum([rule.words for rule in rules])
        self.bytes_per_width = 32 * self.literals.size() + (8 * words + 32) * states
        self.most_width = 1  # until whoever posts it has reserved memory for more
        self.clustering = Clustering()
        self.diagram.first_node.resize(self.layers + 2)
        self.diagram.first_arc.resize(self.layers + 1)
        self.diagram.end_arc.resize(self.layers + 1)
        self.guide = self.diagram

    def begin(self, span: Span) -> cython.void:
        self.span = span
        self.was_cramped = False
        rule: Rule
        lane: int32
        for rule in self.rules:
            rule.span = span
            rule.limits.resize(rule.bound_variables.size())
            for lane in range(rule.bound_variables.size()):
                rule.limits[lane] = self.domains.high(rule.bound_variables[lane])

    def lay_out_domains(self) -> cython.void:
        """The diagram of width 1, which says only what the domains say."""
        diagram: cython.pointer[NodesAndArcs] = cython.address(self.diagram)
        diagram.nodes.clear()
        diagram.arcs.clear()
        layer: int32
        label: int32
        for layer in range(self.span.start, self.span.end + 1):
            node: int32 = diagram.nodes.size()
            first: int32 = diagram.arcs.size()
            for label in range(self.labels(layer) if layer < self.span.end else 0):
                diagram.arcs.push_back(LabelledArc(node, node + 1, label, 0, False))
            diagram.nodes.push_back(Node(first, diagram.arcs.size(), node, 0, False))

    def first_round(self) -> cython.bint:
        """Filter whatever diagram is laid out, without splitting; False if no path is left."""
        rule: Rule
        for rule in self.rules:
            rule.fill(UP, 0, self.diagram.nodes.size(), True)
            rule.fill(DOWN, 0, 1, False)
            rule.start(DOWN, 0)
            rule.close_layer(DOWN, self.span.start, 0, 1)
        if not self.descend(self.span.start, 1, 0):
            self.layers_read = self.failed_layer + 1
            return False
        self.layers_read = self.span.end
        return self.ascend()

    def refine(self, width: int32, horizon: int32) -> cython.bint:
        """A later round, which splits the nodes of so many layers after the fixed ones."""
        width = min(width, self.most_width)
        return self.descend(self.span.open, width, horizon) and self.ascend()

    def descend(self, first: int32, width: int32, horizon: int32) -> cython.bint:
        exchange(cython.address(self.diagram), cython.address(self.guide))
        diagram: cython.pointer[NodesAndArcs] = cython.address(self.diagram)
        # Each fixed layer has one node, and their DOWN states outlast the round.
        top: int32 = first - self.span.start
        diagram.nodes.resize(top + 1)
        diagram.nodes[top] = Node(0, 0, top, self.guide.nodes[top].previous, False)
        diagram.arcs.clear()
        diagram.first_node[first] = top
        diagram.first_node[first + 1] = top + 1
        self.removed_arcs = 0
        layer: int32
        for layer in range(first, self.span.end):
            step: Step = self.expand(layer)
            self.transition(step)
            may_split: cython.bint = width > 1 and layer < self.span.open + horizon
            count: int32 = self.find_distinct(step, may_split)
            if count == 0:
                self.failed_layer = layer
                return False
            if may_split and count > width:
                count = self.cluster(step, width)
            self.make_nodes(step, count)
        return True

    def expand(self, layer: int32) -> Step:
        """Give each node the arcs of its origin that the domain still allows."""
        diagram: cython.pointer[NodesAndArcs] = cython.address(self.diagram)
        literals: cython.pointer[int32] = self.literals.data() + self.first_label[layer]
        first: int32 = diagram.arcs.size()
        node: int32
        index: int32
        for node in range(diagram.first_node[layer], diagram.first_node[layer + 1]):
            origin: Node = self.guide.nodes[diagram.nodes[node].origin]
            previous: int32 = diagram.nodes[node].previous
            for index in range(origin.first_arc, origin.end_arc):
                arc: LabelledArc = self.guide.arcs[index]
                if not self.domains.is_false(literals[arc.label]):
                    diagram.arcs.push_back(
                        LabelledArc(node, arc.target, arc.label, previous, False)
                    )
        diagram.first_arc[layer] = first
        diagram.end_arc[layer] = diagram.arcs.size()
        return Step(diagram.arcs.data() + first, diagram.arcs.size() - first, layer, DOWN)

    def transition(self, step: Step) -> cython.void:
        self.engine.steps += (step.count + 4) * self.effort // 2
        rule: Rule
        for rule in self.rules:
            words: int64 = cython.cast(int64, step.count) * rule.words
            if rule.candidates.size() < words:
                rule.candidates.resize(2 * words)
            rule.transition(step)

    def find_distinct(self, step: Step, by_state: cython.bint) -> int32:
        """Sort the live arcs into kinds: by their target in the guide, and perhaps by their states.

        `kinds` gets each arc's kind, and `distinct` one arc of each. Equal hash codes stand for
        equal states; a collision only merges two states, which is always allowed.
        """
        self.codes.resize(step.count)
        self.kinds.resize(step.count)
        codes: cython.pointer[uint64] = self.codes.data()
        index: int32
        for index in range(step.count):
            codes[index] = step.arcs[index].target
        if by_state:
            if self.needs_previous:
                for index in range(step.count):
                    codes[index] += cython.cast(uint64, step.arcs[index].label) << 32
            rule: Rule
            for rule in self.splitting:
                rule.mix(step, codes)
        size: int32 = 4
        while size < 2 * step.count:
            size *= 2
        self.table.assign(size, NONE)
        self.distinct.clear()
        for index in range(step.count):
            if step.arcs[index].is_dead:
                continue
            slot: int32 = codes[index] & (size - 1)
            while self.table[slot] != NONE:
                other: int32 = self.table[slot]
                if (
                    codes[other] == codes[index]
                    and step.arcs[other].target == step.arcs[index].target
                ):
                    self.kinds[index] = self.kinds[other]
                    break
                slot = (slot + 1) & (size - 1)
            else:
                self.table[slot] = index
                self.kinds[index] = self.distinct.size()
                self.distinct.push_back(index)
        self.clustering.groups.clear()
        return self.distinct.size()

    def cluster(self, step: Step, width: int32) -> int32:
        """Join kinds until they fit the width. Those with different targets must stay apart."""
        self.was_cramped = True
        clustering: Clustering = self.clustering
        count: int32 = self.distinct.size()
        rule: Rule
        clustering.stride = self.needs_previous
        for rule in self.splitting:
            clustering.stride += rule.feature_blocks
        clustering.features.resize(count * clustering.stride)
        features: cython.pointer[LaneBlock] = clustering.features.data()
        if clustering.stride:
            memset(features, 0, count * clustering.stride * cython.sizeof(LaneBlock))
        index: int32
        for index in range(count):
            arc: LabelledArc = step.arcs[self.distinct[index]]
            clustering.groups.push_back(arc.target)
            if self.needs_previous:
                bit: int32
                for bit in range(BLOCK):
                    features[index * clustering.stride].lane[bit] = PREVIOUS_WEIGHT * (
                        (arc.label >> bit) & 1
                    )
        features += self.needs_previous
        for rule in self.splitting:
            if rule.feature_blocks:
                rule.describe(self.distinct.data(), count, features, clustering.stride)
            features += rule.feature_blocks
        self.engine.steps += count * (4 + 2 * clustering.stride)
        return clustering.divide(width)

    def make_nodes(self, step: Step, count: int32) -> cython.void:
        """Make the nodes below a layer, and point its arcs at them instead of into the guide."""
        diagram: cython.pointer[NodesAndArcs] = cython.address(self.diagram)
        first: int32 = diagram.nodes.size()
        diagram.nodes.resize(first + count, Node(0, 0, NONE, 0, False))
        diagram.first_node[step.layer + 2] = first + count
        self.peak_width = max(self.peak_width, count)
        is_clustered: cython.bint = not self.clustering.groups.empty()
        index: int32
        for index in range(step.count):
            arc: cython.pointer[LabelledArc] = step.arcs + index
            if arc.is_dead:
                continue
            kind: int32 = self.kinds[index]
            target: int32 = first + (self.clustering.groups[kind] if is_clustered else kind)
            node: cython.pointer[Node] = diagram.nodes.data() + target
            if node.origin == NONE:
                node.origin = arc.target
                node.previous = arc.label
            else:
                node.is_merged |= self.distinct[kind] == index
                if node.previous != arc.label:
                    node.previous = self.labels(step.layer)
            arc.target = target
        rule: Rule
        for rule in self.rules:
            rule.fill(DOWN, first, first + count, False)
            rule.merge(step)
            rule.close_layer(DOWN, step.layer + 1, first, first + count)

    def ascend(self) -> cython.bint:
        """Compute the UP states, drop the arcs that die, and note which labels are left."""
        diagram: cython.pointer[NodesAndArcs] = cython.address(self.diagram)
        rule: Rule
        node: int32
        for rule in self.rules:
            rule.fill(UP, self.span.open - self.span.start, diagram.nodes.size(), False)
            for node in range(diagram.first_node[self.span.end], diagram.nodes.size()):
                rule.start(UP, node)
            rule.close_layer(
                UP, self.span.end, diagram.first_node[self.span.end], diagram.nodes.size()
            )
        layer: int32
        index: int32
        for layer in range(self.span.end - 1, self.span.open - 1, -1):
            arcs: cython.pointer[LabelledArc] = diagram.arcs.data() + diagram.first_arc[layer]
            kept: int32 = 0
            for index in range(diagram.end_arc[layer] - diagram.first_arc[layer]):
                arc: LabelledArc = arcs[index]
                arcs[kept] = arc
                # A dead arc still points into the guide, which may have more nodes.
                if not arc.is_dead:
                    kept += layer + 1 == self.span.end or diagram.nodes[arc.target].end_arc > 0
            step: Step = Step(arcs, kept, layer, UP)
            self.transition(step)
            for rule in self.rules:
                rule.merge(step)
                rule.close_layer(
                    UP, layer, diagram.first_node[layer], diagram.first_node[layer + 1]
                )
            if self.keep_live_arcs(step) == 0:
                self.failed_layer = layer
                return False
        return True

    def keep_live_arcs(self, step: Step) -> int32:
        """Close up a layer's live arcs, tell each node where its own are, and count them."""
        diagram: cython.pointer[NodesAndArcs] = cython.address(self.diagram)
        labels: int32 = self.first_label[step.layer]
        memset(self.is_supported.data() + labels, 0, self.labels(step.layer))
        first: int32 = diagram.first_arc[step.layer]
        end: int32 = first
        source: int32 = NONE
        index: int32
        for index in range(step.count):
            arc: LabelledArc = step.arcs[index]
            if arc.is_dead:
                continue
            if arc.source != source:
                source = arc.source
                diagram.nodes[source].first_arc = end
            diagram.arcs[end] = arc
            end += 1
            diagram.nodes[source].end_arc = end
            self.is_supported[labels + arc.label] = True
        self.removed_arcs += step.count - (end - first)
        diagram.end_arc[step.layer] = end
        return end - first

    def picture(self) -> list[list[tuple[bool, list[tuple[int, int]]]]]:
        """For each open layer and each live node: whether it is merged, and its (label, target)."""
        layers = []
        places: dict[int, int] = {}
        for layer in range(self.span.end - 1, self.span.open - 1, -1):
            nodes: list[tuple[bool, list[tuple[int, int]]]] = []
            for number in range(self.diagram.first_node[layer], self.diagram.first_node[layer + 1]):
                node: Node = self.diagram.nodes[number]
                arcs = []
                for index in range(node.first_arc, node.end_arc):
                    arc: LabelledArc = self.diagram.arcs[index]
                    arcs.append((arc.label, places.get(arc.target, 0)))
                if arcs:
                    places[number] = len(nodes)
                    nodes.append((node.is_merged != 0, arcs))
            layers.append(nodes)
        return layers[::-1]
