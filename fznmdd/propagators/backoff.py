# compiled: hot
# mypy: disable-error-code="attr-defined, has-type"
"""Backing off from a costly rule that is not needed for correctness, while it finds nothing."""

import cython
from cython.cimports.fznmdd.engine.engine import Engine, Propagator
from cython.cimports.fznmdd.native import int32, int64

# Each run that finds nothing adds an eighth of a call to the pause between runs.
RUNS_PER_SKIP = cython.declare(int32, 8)
LONGEST_PAUSE = cython.declare(int32, 128)


class RestingPropagator(Propagator):
    """A subclass gives `prune`. If it `may_rest`, which it may only when other constraints enforce
    all that it does, then below the root that is called less and less often while it is idle."""

    def __init__(self, engine: Engine, priority: int32, may_rest: cython.bint = True) -> None:
        Propagator.__init__(self, engine, priority)
        self.may_rest = may_rest

    def propagate(self) -> cython.bint:
        if self.may_rest and self.skips_left and self.domains.level:
            self.skips_left -= 1
            return True
        before: int64 = self.domains.changed.size()
        holds: cython.bint = self.prune()
        if not holds or self.domains.changed.size() > before + self.idle_changes:
            self.idle_runs >>= 1
            self.skips_left = 0
        else:
            self.idle_runs = min(self.idle_runs + 1, RUNS_PER_SKIP * LONGEST_PAUSE)
            self.skips_left = self.idle_runs // RUNS_PER_SKIP
        return holds

    def prune(self) -> cython.bint:
        return True
