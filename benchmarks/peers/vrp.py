"""PyVRP with its default settings, on the data of the families `cvrp` and `vrptw`.

vrp.py FAMILY DATA.dzn SECONDS
"""

import math
import sys
from pathlib import Path

import pyvrp
from data import Data, answer, read_data
from pyvrp.stop import MaxRuntime


def fleet(data: Data, has_windows: bool) -> pyvrp.Model:
    def window(place: int) -> dict[str, int]:
        if not has_windows:
            return {}
        return {"tw_early": data["early"][place], "tw_late": data["late"][place]}

    model, points = pyvrp.Model(), list(zip(data["x"], data["y"], strict=True))
    places = [model.add_location(*point) for point in points]
    model.add_depot(places[0], **window(0))
    model.add_vehicle_type(data["vehicles"][0], data["capacity"][0], **window(0))
    for place, demand in enumerate(data["demand"], 1):
        service = data["service"][place] if has_windows else 0
        model.add_client(places[place], demand, service_duration=service, **window(place))
    for origin, here in zip(places, points, strict=True):
        for target, there in zip(places, points, strict=True):
            # Each family's own rounding, as in its MiniZinc models.
            exact = math.sqrt((here[0] - there[0]) ** 2 + (here[1] - there[1]) ** 2)
            distance = math.floor(10 * exact) if has_windows else round(exact)
            model.add_edge(origin, target, distance, distance)
    return model


if __name__ == "__main__":
    family, path, seconds = sys.argv[1:]
    model = fleet(read_data(Path(path)), {"cvrp": False, "vrptw": True}[family])
    found = model.solve(MaxRuntime(float(seconds)), collect_stats=False, display=False)
    answer(False, int(found.cost()) if found.is_feasible() else None)
