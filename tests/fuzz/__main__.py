"""Fuzz the solver, and write each failure to a file under build/fuzz. `make fuzz` runs this."""

import argparse
import random
import sys
import time
from collections import Counter
from pathlib import Path

from fuzz import (
    blocks,
    bounded,
    clusters,
    continuous,
    cuts,
    decimals,
    faults,
    fleets,
    goals,
    groupings,
    groups,
    implied,
    linked,
    local,
    medium,
    relaxation,
    schedules,
    sessions,
    sharing,
    shortages,
    small,
    stores,
    subsolvers,
    symmetries,
    tangled_groups,
    tours,
    unbounded,
)
from fuzz.campaign import failures, unreached

GENERATORS = {
    each.__name__.removeprefix("fuzz."): each
    for each in (
        small,
        medium,
        unbounded,
        decimals,
        continuous,
        cuts,
        relaxation,
        stores,
        blocks,
        bounded,
        implied,
        linked,
        local,
        tours,
        schedules,
        sessions,
        fleets,
        groups,
        tangled_groups,
        groupings,
        subsolvers,
        symmetries,
        faults,
        sharing,
        clusters,
        goals,
        shortages,
    )
}
# A shorter campaign may miss a rare part by chance.
ENOUGH_TO_REACH = 400


def run(name, options):
    tally = Counter()
    count = getattr(options, name)
    seeds = range(options.seed, options.seed + (2**40 if count is None else count))
    deadline = time.monotonic() + (
        options.seconds / len(GENERATORS) if count is None else float("inf")
    )
    for seed, problem in failures(GENERATORS[name], seeds, tally, deadline):
        tally["FAILED"] += 1
        print(f"{name} seed {seed}: {problem}", flush=True)
        if tally["FAILED"] <= options.files:
            text, suffix = GENERATORS[name].describe(seed)
            path = Path("build/fuzz", f"{name}-{seed}{suffix}")
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text)
            print(f"  see {path}", flush=True)
    counts = ", ".join(f"{number:,} {what}" for what, number in tally.items())
    print(f"{name}, from seed {options.seed}: {counts or 'none'}")
    if tally["models"] >= ENOUGH_TO_REACH and (missed := unreached(GENERATORS[name], tally)):
        print(f"{name} never reached: {', '.join(missed)}")
        return 1
    return tally["FAILED"]


def main():
    parser = argparse.ArgumentParser(prog="python -m fuzz", description=__doc__)
    parser.add_argument("--seconds", type=float, default=60, help="shared among the generators")
    for name in GENERATORS:
        parser.add_argument(f"--{name}", type=int, help=f"this many {name} models, however long")
    parser.add_argument("--seed", type=int, default=random.randrange(10**9), help="the first")
    parser.add_argument("--files", type=int, default=5, help="how many failures to write out")
    options = parser.parse_args()
    return 1 if sum(run(name, options) for name in GENERATORS) else 0


if __name__ == "__main__":
    sys.exit(main())
