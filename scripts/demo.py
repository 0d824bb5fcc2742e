"""Roster a ward and route a fleet with mddcp, have Gecode check both, and let the peers try."""

import argparse
import json
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

PEERS = {"org.gecode.gecode": "gecode", "org.chuffed.chuffed": "chuffed"}
# Far more than mddcp needs, so that only a fault ends it.
OWN_SECONDS = 40.0
REPORTING = "--json-stream --output-time --output-mode json --output-objective --output-output-item"


@dataclass
class Example:
    model: str
    noun: str  # what one of its solutions is called
    introduction: str
    key: str  # to its output
    as_data: Callable[[dict[str, Any]], str]  # the decisions of a solution

    @property
    def files(self) -> list[str]:
        return [f"models/{self.model}.mzn", f"models/{self.model}.dzn"]


def shifts_as_data(values: dict[str, Any]) -> str:
    cells = ", ".join(shift["e"] for row in values["x"] for shift in row)
    return f"x = array2d(Nurse, Day, [{cells}]);"


def routes_as_data(values: dict[str, Any]) -> str:
    return f"next = {values['next']}; time = {values['time']};"


WARD = Example(
    "ward",
    "roster",
    "An invented hospital ward, with rules for each nurse and a demand for each shift.\n"
    "Unfilled shifts cost most, then split weekends, refused wishes and spare nurses.",
    "(E early, L late, N night)\n",
    shifts_as_data,
)
FLEET = Example(
    "vans",
    "plan",
    "Vans of two sizes deliver crates to invented shops, within the hours of each.\n"
    "A plan costs its kilometres, and the hire of each van that sets out.",
    "",
    routes_as_data,
)


@dataclass
class Result:
    """How far a solver has come. Times are from the start of `minizinc`."""

    solver: str
    solutions: int = 0
    cost: int | None = None
    values: dict[str, Any] | None = None
    found_after: float = 0.0
    status: str = "UNKNOWN"
    ended_after: float = 0.0

    @property
    def is_proved(self) -> bool:
        return self.status == "OPTIMAL_SOLUTION"


def follow(result: Result, arguments: list[str]) -> Iterator[None]:
    """Run MiniZinc, keep the result up to date, and pause at each solution."""
    command = ["minizinc", "--solver", result.solver, *arguments, *REPORTING.split()]
    with (
        tempfile.TemporaryFile("w+") as warnings,
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=warnings, text=True) as process,
    ):
        for message in map(json.loads, filter(str.strip, process.stdout or ())):
            if message["type"] == "solution":
                result.values = message["output"]["json"]
                result.cost = message["output"]["json"]["_objective"]
                result.found_after = message["time"] / 1000
                result.solutions += 1
                yield
            elif message["type"] == "status":
                result.status, result.ended_after = message["status"], message["time"] / 1000
            elif message["type"] == "error":
                sys.exit(f"{result.solver}: {message['message']}")
        if process.wait() or result.status == "ERROR":
            warnings.seek(0)
            sys.exit(f"{warnings.read()}This failed: {shlex.join(command)}")


def show_best(result: Result, noun: str) -> None:
    print(f"{result.found_after:8.2f} s  {noun} {result.solutions:<4} costs {result.cost}")


def race(example: Example, solver: str, seconds: float) -> Result:
    """Show the first solution, each that halves the cost, and the last."""
    arguments = ["-f", "-i", "-t", str(round(1000 * seconds)), *example.files]
    print(f"\n$ minizinc --solver {solver} {shlex.join(arguments)}")
    result, shown, noun = Result(solver), None, example.noun
    for _ in follow(result, arguments):
        if shown is None or 2 * (result.cost or 0) <= shown:
            shown = result.cost
            show_best(result, noun)
    if result.cost != shown:
        show_best(result, noun)
    if result.is_proved:
        print(f"{result.ended_after:8.2f} s  proved that no {noun} costs less")
    elif result.status == "UNSATISFIABLE":
        sys.exit(f"{solver} says that there is no {noun}")
    else:
        print(f"{seconds:8.2f} s  stopped, with no {'proof' if result.solutions else noun}")
    return result


def cost_by_gecode(example: Example, values: dict[str, Any]) -> int | None:
    """What the model makes of these decisions without mddcp: None if they break a rule."""
    result = Result("gecode")
    list(follow(result, [*example.files, "-D", example.as_data(values)]))
    return result.cost


def installed_peers() -> list[str]:
    listed = json.loads(subprocess.check_output(["minizinc", "--solvers-json"]))
    return [name for key, name in PEERS.items() if any(each["id"] == key for each in listed)]


def disagreement(results: list[Result]) -> str:
    for proved in (each for each in results if each.is_proved):
        for other in results:
            if other.cost is not None and proved.cost is not None and other.cost < proved.cost:
                return f"{other.solver} beat the optimum of {proved.solver}"
    return ""


def summary(result: Result, seconds: float) -> str:
    cost = "none" if result.cost is None else result.cost
    proof = f"in {result.ended_after:.2f} s" if result.is_proved else f"not in {seconds:g} s"
    return f"{result.solver:<10}{cost:>10}   {proof}"


def demonstrate(example: Example, seconds: float) -> None:
    print(f"\n{example.introduction}")
    ours = race(example, "mddcp", OWN_SECONDS)
    if not ours.is_proved or ours.values is None:
        sys.exit("mddcp proved no optimum")
    print(f"\n{ours.values['_output']}{example.key}", end="")
    checked, noun = cost_by_gecode(example, ours.values), example.noun
    if checked != ours.cost:
        sys.exit(f"Gecode finds that this {noun} {f'costs {checked}' if checked else 'is wrong'}")
    print(f"Given this {noun}, Gecode confirms that it keeps every rule and costs {checked}.")

    results = [ours, *[race(example, peer, seconds) for peer in installed_peers()]]
    if fault := disagreement(results):
        sys.exit(fault)
    print(f"\n{'Solver':<10}{'Best cost':>10}   Proved optimal")
    print(*[summary(result, seconds) for result in results], sep="\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=5.0, help="each peer's time limit")
    seconds = parser.parse_args().seconds
    if not seconds >= 0.001:
        parser.error("--seconds must be positive")
    print("Neither model has a search annotation, and each solver searches freely on one core.")
    for example in (WARD, FLEET):
        demonstrate(example, seconds)


if __name__ == "__main__":
    main()
