# compiled: hot
"""Finding Lagrangian multipliers for diagrams that are linked by linear inequalities.

This is subgradient ascent, steered by a running average of the subgradients (the volume algorithm
of Barahona and Anbil, 2000), which zigzags far less. Nothing here needs to be exact: any
multipliers give a valid bound, and strengthening/links.py recomputes it in integers.
"""

import cython
from cython.cimports.fznmdd.diagram.graph import Graph
from cython.cimports.fznmdd.dp.store.multipliers import Edge, Path, Weight
from cython.cimports.fznmdd.engine.engine import Engine
from cython.cimports.fznmdd.native import int32, int64, vector
from cython.cimports.libc.math import INFINITY

MOST_WORK = cython.declare(int64, 60_000_000)


@cython.final
@cython.cclass
class Dual:
    engine: Engine
    constant: cython.double
    link_constants: vector[cython.double]
    edges: vector[Edge]
    weights: vector[Weight]
    paths: vector[Path]
    prices: vector[cython.double]  # by slot, from the objective
    costs: vector[cython.double]  # by slot, with the multipliers
    usage: vector[cython.double]  # by slot, in the shortest paths
    distances: vector[cython.double]
    best_edges: vector[int32]
    excess: vector[cython.double]  # by link, in the shortest paths: the subgradient

    def __init__(self, engine: Engine, constant: int, link_constants: list[int]):
        """Each link says that its weights, plus its constant, sum to at most zero."""
        self.engine = engine
        self.constant = constant
        for each in link_constants:
            self.link_constants.push_back(each)

    def add_diagram(
        self,
        graph: Graph,
        multiple: int,
        layers: list[tuple[list[int], list[int], list[tuple[int, list[int]]]]],
        copies: int,
    ) -> None:
        """The objective has `multiple` times the graph's own cost. A layer is its values, their
        prices in the objective, and their weights in each link."""
        base: int32 = self.distances.size()
        factor: cython.double = multiple
        self.distances.resize(base + graph.node_count)
        self.paths.push_back(Path(base, self.distances.size() - 1, copies))
        self.constant += copies * multiple * graph.offset
        layer: int32
        node: int32
        index: int32
        value: int64
        for layer, (values, prices, links) in enumerate(layers):
            for label, value in enumerate(values):
                slot: int32 = self.prices.size()
                self.prices.push_back(prices[label])
                for link, row in links:
                    if row[label]:
                        self.weights.push_back(Weight(slot, link, row[label]))
                for node in range(graph.first_node[layer], graph.first_node[layer + 1]):
                    for index in range(graph.first_arc[node], graph.first_arc[node + 1]):
                        if graph.arcs[index].low <= value <= graph.arcs[index].high:
                            target: int32 = base + graph.arcs[index].target
                            cost: cython.double = factor * graph.arcs[index].cost
                            self.edges.push_back(Edge(base + node, target, slot, cost))

    @cython.cfunc
    @cython.exceptval(check=False)
    def evaluate(self, multipliers: cython.pointer[cython.double]) -> cython.double:
        """The bound for these multipliers; `excess` becomes its subgradient."""
        index: int32
        self.costs = self.prices
        for index in range(self.weights.size()):
            weight: Weight = self.weights[index]
            self.costs[weight.slot] += multipliers[weight.link] * weight.weight
        self.distances.assign(self.distances.size(), INFINITY)
        distances: cython.pointer[cython.double] = self.distances.data()
        for index in range(self.paths.size()):
            distances[self.paths[index].root] = 0
        for index in range(self.edges.size()):
            edge: Edge = self.edges[index]
            length: cython.double = distances[edge.source] + edge.cost + self.costs[edge.slot]
            if length < distances[edge.target]:
                distances[edge.target] = length
                self.best_edges[edge.target] = index
        bound: cython.double = self.constant
        self.usage.assign(self.prices.size(), 0)
        for index in range(self.paths.size()):
            path: Path = self.paths[index]
            bound += path.copies * distances[path.terminal]
            node: int32 = path.terminal
            while node != path.root and distances[node] < INFINITY:
                self.usage[self.edges[self.best_edges[node]].slot] = path.copies
                node = self.edges[self.best_edges[node]].source
        self.excess = self.link_constants
        for index in range(self.excess.size()):
            bound += multipliers[index] * self.link_constants[index]
        for index in range(self.weights.size()):
            weight = self.weights[index]
            self.excess[weight.link] += self.usage[weight.slot] * weight.weight
        return bound

    def maximise(self, iterations: int32) -> list[float]:
        links: int32 = self.link_constants.size()
        best = cython.declare(vector[cython.double])
        trial = cython.declare(vector[cython.double])
        direction = cython.declare(vector[cython.double])
        best.assign(links, 0)
        trial = best
        self.best_edges.resize(self.distances.size())
        bound: cython.double = self.evaluate(best.data())
        direction = self.excess
        effort: int64 = 1 + (self.edges.size() + self.weights.size()) // 5
        stride: cython.double = 0.5
        memory: cython.double = 0.1  # the weight of the newest subgradient in the direction
        stalled: int32 = 0
        link: int32
        for _ in range(min(iterations, MOST_WORK // effort)):
            norm: cython.double = 0
            for link in range(links):
                if best[link] > 0 or direction[link] > 0:
                    norm += direction[link] * direction[link]
            if norm < 1e-9 or stride < 1e-4 or bound > 1e15:
                break
            step: cython.double = stride * (0.05 * abs(bound) + 1) / norm
            for link in range(links):
                trial[link] = max(0.0, best[link] + step * direction[link])
            value: cython.double = self.evaluate(trial.data())
            self.engine.steps += effort
            agreement: cython.double = 0
            for link in range(links):
                agreement += self.excess[link] * (trial[link] - best[link])
                direction[link] += memory * (self.excess[link] - direction[link])
            stalled += 1
            if value > bound + 1e-9:
                bound, stalled = value, 0
                best = trial
                if agreement >= 0:
                    stride = min(2.0, stride * 1.1)
            elif stalled % 20 == 0:
                stride *= 0.66
                memory = max(0.01, memory * 0.9)
        return [best[link] for link in range(links)]
