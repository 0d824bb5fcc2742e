"""Deciding what to build beyond the constraints themselves."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.model.loader import Loader


class Plan:
    def __init__(self) -> None:
        self.stores: list[object] = []

    def report_statistics(self) -> None:
        pass

    def describe(self) -> list[str]:
        return []


def make_plan(loader: Loader, task: object, width: int, refine: str, explain: str) -> Plan:
    if loader.relations and loader.engine.propagate():
        from fznmdd.model.diagrams import post_relation

        for relation in loader.relations:
            post_relation(loader, relation, explain)
    return Plan()
