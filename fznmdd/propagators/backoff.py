# compiled: hot
"""A propagator that only repeats what others enforce, and so may skip its turn."""

import cython
from cython.cimports.fznmdd.engine.engine import Propagator
from cython.cimports.fznmdd.native import int32
from cython.cimports.fznmdd.propagators.patience import is_due, note_run


class RedundantRule(Propagator):
    """Calls `prune` less and less often while that finds nothing."""

    def propagate(self) -> cython.bint:
        if not is_due(cython.address(self.patience), self.domains.level):
            return True
        before: int32 = self.domains.trail.size()
        holds: cython.bint = self.prune()
        note_run(cython.address(self.patience), not holds or self.domains.trail.size() > before)
        return holds

    def prune(self) -> cython.bint:
        return True
