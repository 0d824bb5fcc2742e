"""Does the installed wheel give the answers that this checkout gives on Linux?"""

import math
import re
import shutil
import subprocess
from dataclasses import dataclass, field
from pathlib import Path

from scripts.cross.machines import Machine
from scripts.cross.targets import run

CONFIGURATION = "share/minizinc/solvers/mddcp.msc"
LINUX_SECONDS, EMULATED_SECONDS = 120, 1800
END = "----------\n"
# Two runs may stop at different points within the precision of a continuous objective.
PRECISION = 1e-6


@dataclass
class Problem:
    name: str
    flatzinc: Path
    flags: list[str]


@dataclass
class Answer:
    """`solutions` has them all if all were asked for. Otherwise any will do, and it is empty."""

    status: str
    objective: int | float | None = None
    solutions: list[str] = field(default_factory=list, repr=False)
    failures: str = ""

    def agrees_with(self, other: "Answer") -> bool:
        ours, theirs = self.objective, other.objective
        is_close = ours == theirs
        if isinstance(ours, float) and isinstance(theirs, float):
            is_close = math.isclose(ours, theirs, rel_tol=PRECISION, abs_tol=PRECISION)
        return is_close and (self.status, self.solutions) == (other.status, other.solutions)


def flatten(source: Path, folder: Path) -> Problem:
    """A case says in its first line whether all its solutions count. An example searches freely."""
    flatzinc = folder / f"{source.parent.name} {source.stem}.fzn"
    if source.suffix == ".fzn":
        shutil.copy(source, flatzinc)
    else:
        data = [file for file in [source.with_suffix(".dzn")] if file.exists()]
        command = ["minizinc", "--solver", CONFIGURATION, "-c", "--no-output-ozn"]
        run(*command, source, *data, "--fzn", flatzinc, capture_output=True)
    heading = source.read_text(encoding="utf-8").partition("\n")[0]
    flags = ["-a"] if heading.startswith("% expect: solutions") else []
    return Problem(flatzinc.stem, flatzinc, flags if heading.startswith("% expect") else ["-f"])


def solve(command: list[str], environment: dict[str, str] | None) -> Answer:
    done = subprocess.run(command, input=b"", capture_output=True, env=environment, check=False)
    output = done.stdout.decode()
    if done.returncode or "\r" in output:
        return Answer(f"exit code {done.returncode}: {done.stderr[-300:]!r} {done.stdout[-60:]!r}")
    statistics = dict(re.findall(r"(?m)^%%%mzn-stat: (\w+)=(.*)$", output))
    *solutions, ending = re.sub(r"(?m)^%.*\n", "", output).split(END)
    status = ending.strip("=\n") or ("complete" if ending else "a solution")
    answer = Answer(status, failures=statistics.get("failures", ""))
    if objective := statistics.get("objective"):
        answer.objective = int(objective) if objective.lstrip("-").isdigit() else float(objective)
    if "-a" in command:
        answer.solutions = sorted(solutions)
    elif objective is None and solutions:
        # Whether search happens to know that there is no other does not matter.
        answer.status = "a solution"
    return answer


def compare(machine: Machine, sources: list[Path]) -> bool:
    folder = machine.home / "modèles"
    folder.mkdir(exist_ok=True)
    agreed = same_course = 0
    for source in sources:
        problem = flatten(source, folder)
        flags = ["-s", *problem.flags, "-t"]
        linux = solve(["bin/fzn-mddcp", *flags, f"{LINUX_SECONDS}000", str(problem.flatzinc)], None)
        command = [*machine.solver, *flags, f"{EMULATED_SECONDS}000"]
        command.append(machine.spell(problem.flatzinc))
        answers = [solve([*command, "-p", count], machine.environment) for count in "12"]
        is_settled = linux.status in ("complete", "UNSATISFIABLE", "UNBOUNDED") or (
            linux.status == "a solution" and linux.objective is None
        )
        if is_settled and all(answer.agrees_with(linux) for answer in answers):
            agreed += 1
            same_course += answers[0].failures == linux.failures
            print(f"same       {problem.name}", flush=True)
        else:
            print(f"DIFFERENT  {problem.name}: Linux has {linux}; -p 1 and 2 {answers}", flush=True)
    print(f"{agreed} of {len(sources)} give Linux's answer, with one worker and with two.")
    print(f"With one, {same_course} also take the same number of failures.")
    return agreed == len(sources)
