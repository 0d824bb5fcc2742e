# Backing off from a costly rule that is not needed for correctness, while it finds nothing.

from fznmdd.native cimport int32

cdef enum:
    # Each run that finds nothing adds an eighth of a call to the pause between runs.
    RUNS_PER_SKIP = 8
    LONGEST_PAUSE = 128

cdef struct Patience:
    int32 idle_runs
    int32 skips_left


cdef inline bint is_due(Patience* patience, int32 level) noexcept:
    if level == 0 or patience.skips_left == 0:
        return True
    patience.skips_left -= 1
    return False


cdef inline void note_run(Patience* patience, bint has_pruned) noexcept:
    if has_pruned:
        patience.idle_runs >>= 1
        patience.skips_left = 0
    else:
        patience.idle_runs = min(patience.idle_runs + 1, RUNS_PER_SKIP * LONGEST_PAUSE)
        patience.skips_left = patience.idle_runs // RUNS_PER_SKIP
