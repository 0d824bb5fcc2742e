"""Running one generator over many seeds. A crash or a hang costs only the seed that caused it."""

import mmap
import time
from collections import Counter

from fuzz.running import REACHED, Died, in_child

BATCH = 500


def unreached(generator, tally):
    """What a campaign should have counted at least once, and did not."""
    return [key for key in getattr(generator, "MUST_REACH", []) if not tally[key]]


def failures(generator, seeds, tally, deadline=float("inf")):
    """Yield (seed, problem) for each seed that fails. `generator` is a module like small.py."""
    current = memoryview(mmap.mmap(-1, 8)).cast("q")

    def run_batch(first):
        counts = Counter()
        REACHED.clear()
        for seed in range(first, min(first + BATCH, seeds.stop)):
            current[0] = seed
            counts["models"] += 1
            problem = generator.check_seed(seed, counts)
            if problem or time.monotonic() > deadline:
                break
        return problem, counts + REACHED

    first = seeds.start
    while first < seeds.stop and time.monotonic() < deadline:
        try:
            problem, counts = in_child(run_batch, first)
        except Died as death:
            problem, counts = str(death), {"models": current[0] + 1 - first}
        tally.update(counts)
        first = current[0] + 1
        if problem:
            yield current[0], problem
