"""A fleet's link to a model with positions: solutions as routes, and routes as hints."""

from __future__ import annotations

from fznmdd.analysis.routes.fleet_reading import FleetReading

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from fznmdd.analysis.routes.description import LeftOut
    from fznmdd.analysis.routes.lines import Lines
    from fznmdd.analysis.routes.vehicles import Departure, Routing
    from fznmdd.dp.routes.fleet import Fleet, Route
    from fznmdd.search.task import Hint


class LineReading(FleetReading):
    def __init__(
        self,
        network: Lines,
        routing: Routing,
        fleet: Fleet,
        members: list[list[Departure]],
        left_out: LeftOut,
    ) -> None:
        super().__init__(routing, fleet, members, left_out)
        self.lines = network
        self.outside = self.depots.pop()
        self.values = network.choices.values[0]
        self.label_of = {value: label for label, value in enumerate(self.values)}

    def routes_of(self, values: Sequence[int | None]) -> list[Route] | None:
        found: list[Route] = []
        for layer, line in enumerate(self.lines.lines):
            depot, stops = self.outside, list[int]()
            for value in values[line.start : line.stop]:
                if value is None or value not in self.label_of:
                    return None
                if (label := self.label_of[value]) not in self.place_of:
                    depot, stops = label, []
                    continue
                if (layer, depot) not in self.kind_of:
                    return None
                found += [] if stops else [(self.kind_of[layer, depot], stops)]
                stops.append(self.place_of[label])
        return found

    def hints(self, routes: Sequence[Route], order: int = 0) -> list[Hint]:
        """Each line has its routes one after another, and then the depots that are left over."""
        dealt = self.dealt(routes, order)
        dealt.sort(key=lambda each: each[0].depot != self.outside)
        laid: list[list[int]] = [[] for _ in self.lines.lines]
        for departure, stops in dealt:
            laid[departure.layer] += [departure.depot] * (departure.depot != self.outside)
            laid[departure.layer] += [self.stops[stop] for stop in stops]
        spare = {depot: int(self.lines.counts.most[depot]) for depot in self.depots}
        for label in [label for labels in laid for label in labels if label in spare]:
            spare[label] -= 1
        padding = [depot for depot, count in spare.items() for _ in range(count)][::-1]
        hints = []
        for line, labels in zip(self.lines.lines, laid, strict=True):
            labels += [padding.pop() for _ in range(min(len(padding), len(line) - len(labels)))]
            values = [self.values[label] for label in labels]
            hints += list(zip(self.views[line.start : line.stop], values, values, strict=False))
        return hints
