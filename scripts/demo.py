"""Solve the nurse roster with mddcp and with Gecode, and show the two runs side by side."""

import re
import shlex
import subprocess
import sys
import time
from itertools import zip_longest

SOLVERS = ("mddcp", "gecode")
FILES = ("models/nurse.mzn", "models/nurse.dzn")
STATISTICS = ("nodes", "failures", "solveTime")


def column(solver: str) -> list[str]:
    command = ["minizinc", "--solver", solver, "-s", *FILES]
    print(shlex.join(command), flush=True)
    start = time.perf_counter()
    run = subprocess.run(command, capture_output=True, text=True, check=False)
    seconds = time.perf_counter() - start
    if run.returncode or "----------" not in run.stdout:
        sys.exit(f"{run.stdout}{run.stderr}{solver} found no roster")
    statistics = dict(re.findall(r"^%%%mzn-stat: (\w+)=(.*)$", run.stdout, re.MULTILINE))
    roster = [line for line in run.stdout.splitlines() if not line.startswith(("%", "---", "==="))]
    figures = [f"{name:<10} {statistics[name]}" for name in STATISTICS if name in statistics]
    return [solver, "", *roster, "", *figures, f"{'whole run':<10} {seconds:.2f} s"]


if __name__ == "__main__":
    columns = [column(solver) for solver in SOLVERS]
    width = max(map(len, columns[0])) + 6
    print()
    for left, right in zip_longest(*columns, fillvalue=""):
        print(f"{left:<{width}}{right}".rstrip())
