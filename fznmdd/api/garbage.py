"""Freeing a closed session's cycles, without searching all else that the process holds."""

import gc
import sys

# Old garbage has its turn too, at about every so many collections.
FULL_INTERVAL = 11
# Later collectors have no generation that is sure to hold every recent object.
HAS_GENERATIONS = sys.version_info < (3, 14)


def promotions() -> int:
    """How often the collector has moved objects to its oldest generation."""
    return sum([each["collections"] for each in gc.get_stats()[1:]])


def collect(since: int) -> None:
    """At least the garbage among the objects that were made after so many promotions."""
    is_young = HAS_GENERATIONS and promotions() == since and since % FULL_INTERVAL
    gc.collect(1 if is_young else 2)
