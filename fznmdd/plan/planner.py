"""Deciding what to build beyond the constraints themselves."""


class Plan:
    def __init__(self) -> None:
        self.stores: list[object] = []

    def report_statistics(self) -> None:
        pass

    def describe(self) -> list[str]:
        return []


def make_plan(loader: object, task: object, width: int, refine: str, explain: str) -> Plan:
    return Plan()
