"""didppy's complete anytime beam search, on a dynamic program written for each family.

    cabs.py FAMILY DATA.dzn SECONDS

Most models follow Kuroiwa and Beck (2023). Both tours have both bounds by cheapest arcs, and the
one with time windows has dominance and deadlines.
"""

import math
import sys
from itertools import combinations
from pathlib import Path

import didppy as dp
from data import Data, answer, matrix, read_data

REST = dp.IntExpr.state_cost()


class Route:
    """What both tours share: a path from node 0 through the `stops`, and then to the `end`."""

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
                cost=self.cost[self.here, stop] + REST,
                preconditions=[self.left.contains(stop), *conditions],
                effects=[(self.left, self.left.remove(stop)), (self.here, stop), *effects],
            )
        )


def time_windows(data: Data) -> dp.Model:
    size, early, late = data["n"][0], data["early"], data["late"]
    travel = matrix(data["travel"], size)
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


def sequential_ordering(data: Data) -> dp.Model:
    size = data["n"][0]
    costs = matrix(data["cost"], size)
    route = Route(costs, range(1, size - 1), size - 1)
    for stop in range(1, size - 1):
        before = [node for node in range(size) if costs[stop][node] == -1]
        needed = route.model.create_set_const(object_type=route.nodes, value=before)
        route.add_visit(stop, [route.left.isdisjoint(needed)], [])
    route.model.add_base_case([route.left.is_empty()], cost=route.cost[route.here, size - 1])
    return route.model


class Order:
    """What the other orders share: each item is placed once, and `left` are not yet placed."""

    def __init__(self, size: int) -> None:
        self.model = model = dp.Model()
        self.items = model.add_object_type(number=size)
        self.left = model.add_set_var(object_type=self.items, target=list(range(size)))
        self.placed = self.left.complement()

    def add_step(self, item: int, cost, conditions=(), effects=(), forced: bool = False) -> None:
        step = dp.Transition(
            name=f"place {item}",
            cost=cost,
            preconditions=[self.left.contains(item), *conditions],
            effects=[(self.left, self.left.remove(item)), *effects],
        )
        self.model.add_transition(step, forced=forced)

    def are_placed(self, items: list[int]):
        return self.left.isdisjoint(self.model.create_set_const(self.items, items))

    def finished(self, bound, constant: int = 0) -> dp.Model:
        self.model.add_base_case([self.left.is_empty()], cost=constant)
        self.model.add_dual_bound(bound + constant)
        return self.model


def talent_scheduling(data: Data) -> dp.Model:
    scenes, days, pay = data["numScenes"][0], data["d"], data["c"]
    order, plays = Order(scenes), matrix(data["ia"], scenes)
    model = order.model
    casts = [[actor for actor, row in enumerate(plays) if row[scene]] for scene in range(scenes)]
    cast = model.add_set_table(casts, object_type=model.add_object_type(number=len(pay)))
    wage, waiting = model.add_int_table(pay), cast.union(order.left) & cast.union(order.placed)
    least = [day * sum(pay[actor] for actor in own) for day, own in zip(days, casts, strict=True)]
    for scene in range(scenes):
        # A scene with just the actors who are there can be shot at once.
        order.add_step(scene, least[scene] + REST, [cast[scene] == waiting], forced=True)
        order.add_step(scene, days[scene] * wage[cast[scene] | waiting] + REST)
    return order.finished(model.add_int_table(least)[order.left])


def open_stacks(data: Data) -> dp.Model:
    """The order is that in which the customers' stacks close."""
    rows = matrix(data["orders"], data["p"][0])
    wanted = [{product for product, cell in enumerate(row) if cell} for row in rows]
    order = Order(len(wanted))
    sharing = [[other for other, theirs in enumerate(wanted) if own & theirs] for own in wanted]
    neighbours = order.model.add_set_table(sharing, object_type=order.items)
    opened = order.model.add_set_var(object_type=order.items, target=[])
    for customer in range(len(wanted)):
        stacks = ((opened & order.left) | (neighbours[customer] - opened)).len()
        order.add_step(
            customer, dp.max(REST, stacks), (), [(opened, opened | neighbours[customer])]
        )
    return order.finished(0)


def weighted_tardiness(data: Data) -> dp.Model:
    """From the last job backwards, so that a beam meets the costly choices first."""
    jobs = list(zip(data["duration"], data["due"], data["weight"], strict=True))
    order = Order(len(jobs))
    end = order.model.add_int_table(data["duration"])[order.left]
    for job, (duration, due, weight) in enumerate(jobs):
        # A job that is no shorter, no earlier due and no heavier can follow this one.
        after = [
            other
            for other, its in enumerate(jobs)
            if its[0] >= duration and its[1] >= due and its[2] <= weight
            if its != jobs[job] or other > job
        ]
        order.add_step(job, weight * dp.max(0, end - due) + REST, [order.are_placed(after)])
    return order.finished(0)


def row_layout(data: Data) -> dp.Model:
    """Distances are doubled. A department adds its length to every flow that passes it."""
    lengths = data["len"]
    order, flows = Order(len(lengths)), matrix(data["flow"], len(lengths))
    flow = order.model.add_int_table(flows)
    for item, length in enumerate(lengths):
        order.add_step(item, 2 * length * flow[order.placed, order.left.remove(item)] + REST)
    pairs = combinations(range(len(lengths)), 2)
    return order.finished(0, sum(flows[a][b] * (lengths[a] + lengths[b]) for a, b in pairs))


def line_balancing(data: Data) -> dp.Model:
    times, cycle, arcs = data["time"], data["cycle"][0], matrix(data["before"], 2)
    order, is_full = Order(len(times)), []
    idle = order.model.add_int_resource_var(target=0, less_is_better=False)
    for task, time in enumerate(times):
        fits = (idle >= time) & order.are_placed([a - 1 for a, b in arcs if b - 1 == task])
        order.add_step(task, REST, [fits], [(idle, idle - time)])
        is_full.append(~(order.left.contains(task) & fits))
    opening = dp.Transition("open", cost=1 + REST, preconditions=is_full, effects=[(idle, cycle)])
    order.model.add_transition(opening, forced=True)
    work = order.model.add_int_table(times)[order.left]
    return order.finished(math.ceil((work - idle) / cycle))


def pigment_sequencing(data: Data) -> dp.Model:
    """From the last period backwards, so that each unit made has a known deadline."""
    periods, count = data["n_periods"][0], data["n_items"][0]
    model, demands = dp.Model(), matrix(data["demand"], periods)
    now, unmade = model.add_int_var(periods), model.add_int_var(sum(data["demand"]))
    following = model.add_element_var(model.add_object_type(number=count + 1), target=count)
    change = model.add_int_table([[*row, 0] for row in matrix(data["changeover"], count)])
    for item, demand in enumerate(demands):
        deadlines = [0, *(period for period, cell in enumerate(demand, 1) if cell)]
        unit = model.add_element_var(model.add_object_type(len(deadlines)), len(deadlines) - 1)
        due = model.add_int_table(deadlines)[unit]
        cost = data["stocking"][item] * (due - now) + change[item, following] + REST
        effects = [(now, now - 1), (unmade, unmade - 1), (unit, unit - 1), (following, item)]
        model.add_transition(dp.Transition(f"make {item}", cost, [unit > 0, due >= now], effects))
    model.add_transition(dp.Transition("idle", REST, [unmade < now], [(now, now - 1)]))
    model.add_base_case([unmade == 0])
    model.add_dual_bound(0)
    return model


MODELS = {
    "tsptw": time_windows,
    "sop": sequential_ordering,
    "talent": talent_scheduling,
    "stacks": open_stacks,
    "tardiness": weighted_tardiness,
    "srflp": row_layout,
    "salbp": line_balancing,
    "psp": pigment_sequencing,
}

if __name__ == "__main__":
    family, path, seconds = sys.argv[1:]
    model = MODELS[family](read_data(Path(path)))
    operator = dp.FOperator.Max if family == "stacks" else dp.FOperator.Plus
    found = dp.CABS(model, f_operator=operator, time_limit=float(seconds), quiet=True).search()
    answer(found.is_optimal or found.is_infeasible, found.cost)
