"""didppy's complete anytime beam search, on dynamic programs written by hand for two problems.

    cabs.py tsptw|sop DATA.dzn SECONDS

It prints whether it finished, and its best objective. The models follow Kuroiwa and Beck (2023):
each has both bounds by cheapest arcs, and the one with time windows has dominance and deadlines.
"""

import json
import re
import sys
from pathlib import Path

import didppy as dp


def read_data(path: Path) -> dict[str, list[int]]:
    items = re.findall(r"(\w+)\s*=([^;]*);", re.sub(r"%.*", "", path.read_text()))
    return {name: list(map(int, re.findall(r"-?\d+", text))) for name, text in items}


def square(cells: list[int], size: int) -> list[list[int]]:
    return [cells[row * size : (row + 1) * size] for row in range(size)]


class Route:
    """What both problems share: a path from node 0 through the `stops`, and then to the `end`."""

    def __init__(self, costs: list[list[int]], stops: range, end: int) -> None:
        self.model = model = dp.Model()
        nodes = model.add_object_type(number=len(costs))
        self.left = model.add_set_var(object_type=nodes, target=list(stops))
        self.here = model.add_element_var(object_type=nodes, target=0)
        self.cost = model.add_int_table(costs)
        self.nodes = nodes

        def cheapest(origins, targets):
            arcs = [costs[a][b] for a in origins for b in targets if a != b and costs[a][b] >= 0]
            return min(arcs, default=0)

        every = range(len(costs))
        entering = model.add_int_table([cheapest([0, *stops], [node]) for node in every])
        leaving = model.add_int_table([cheapest([node], [*stops, end]) for node in every])
        model.add_dual_bound(entering[self.left] + entering[end])
        model.add_dual_bound(leaving[self.left] + leaving[self.here])

    def add_visit(self, stop: int, conditions: list, effects: list) -> None:
        self.model.add_transition(
            dp.Transition(
                name=f"visit {stop}",
                cost=self.cost[self.here, stop] + dp.IntExpr.state_cost(),
                preconditions=[self.left.contains(stop), *conditions],
                effects=[(self.left, self.left.remove(stop)), (self.here, stop), *effects],
            )
        )


def time_windows(data: dict[str, list[int]]) -> dp.Model:
    size, early, late = data["n"][0], data["early"], data["late"]
    travel = square(data["travel"], size)
    quickest = [row[:] for row in travel]
    for via in range(1, size):
        for row in quickest:
            row[:] = [min(a, row[via] + b) for a, b in zip(row, quickest[via], strict=True)]
    route = Route(travel, range(1, size), 0)
    model, left, here = route.model, route.left, route.here
    time = model.add_int_resource_var(target=early[0], less_is_better=True)
    shortest = model.add_int_table(quickest)
    for stop in range(1, size):
        arrival = time + route.cost[here, stop]
        route.add_visit(stop, [arrival <= late[stop]], [(time, dp.max(arrival, early[stop]))])
        model.add_state_constr(~left.contains(stop) | (time + shortest[here, stop] <= late[stop]))
    home = route.cost[here, 0]
    model.add_base_case([left.is_empty(), time + home <= late[0]], cost=home)
    return model


def sequential_ordering(data: dict[str, list[int]]) -> dp.Model:
    size = data["n"][0]
    costs = square(data["cost"], size)
    route = Route(costs, range(1, size - 1), size - 1)
    for stop in range(1, size - 1):
        before = [node for node in range(size) if costs[stop][node] == -1]
        needed = route.model.create_set_const(object_type=route.nodes, value=before)
        route.add_visit(stop, [route.left.isdisjoint(needed)], [])
    route.model.add_base_case([route.left.is_empty()], cost=route.cost[route.here, size - 1])
    return route.model


if __name__ == "__main__":
    family, path, seconds = sys.argv[1:]
    model = {"tsptw": time_windows, "sop": sequential_ordering}[family](read_data(Path(path)))
    found = dp.CABS(model, time_limit=float(seconds), quiet=True).search()
    print(json.dumps({"proved": found.is_optimal or found.is_infeasible, "objective": found.cost}))
