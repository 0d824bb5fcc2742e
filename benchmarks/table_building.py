"""How long a large table takes to become a diagram, and how that grows with the rows.

    python benchmarks/table_building.py [--rows 1000000] [--columns 10] [--values 4 10 100]

Cells are uniformly random, which is the worst case: rows share few suffixes. Each measurement is a
new process, and the least CPU time of `--repeats` counts. Memory is the rise in peak resident size
during the call, so it leaves out the table itself. The targets are under 3 times the time of
numpy.lexsort, and at most 12 times the time and memory for 10 times the rows.
"""

import argparse
import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import numpy

from fznmdd.diagram.api import Diagram


class Measurement(NamedTuple):
    seconds: float
    megabytes: float
    arcs: int


def peak_megabytes() -> float:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def measure(task: str, rows: int, columns: int, values: int) -> Measurement:
    table = numpy.random.default_rng(0).integers(0, values, (rows, columns))
    memory, start = peak_megabytes(), time.process_time()
    result = numpy.lexsort(table.T[::-1]) if task == "lexsort" else Diagram.from_tuples(table)
    seconds = time.process_time() - start
    arcs = result.arc_count if isinstance(result, Diagram) else 0
    return Measurement(seconds, peak_megabytes() - memory, arcs)


def best(repeats: int, task: str, rows: int, columns: int, values: int) -> Measurement:
    found = []
    for _ in range(repeats):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            found.append(process.submit(measure, task, rows, columns, values).result())
    return min(found)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--columns", type=int, default=10)
    parser.add_argument("--values", type=int, nargs="+", default=[4, 10, 100])
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    print(f"{options.rows:,} rows of {options.columns} columns, and then 10 times the rows\n")
    print("| Values | Arcs | Time | Memory | Against lexsort | 10x: time | 10x: memory |")
    print("|---|---|---|---|---|---|---|")
    for values in options.values:
        shape = options.columns, values
        peer = best(options.repeats, "lexsort", options.rows, *shape)
        small = best(options.repeats, "diagram", options.rows, *shape)
        large = best(options.repeats, "diagram", 10 * options.rows, *shape)
        growth = f"{large.megabytes / small.megabytes:.1f}" if small.megabytes else "too small"
        print(
            f"| {values} | {small.arcs:,} | {small.seconds:.2f} s | {small.megabytes:.0f} MB "
            f"| {small.seconds / peer.seconds:.2f} | {large.seconds / small.seconds:.1f} "
            f"| {growth} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
