"""Reading a mixture of paths: as a solution if it is whole, and otherwise as choices to make."""

from __future__ import annotations

from fznmdd.lp.columns.descent import polish

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.lp.columns.ledger import Solution
    from fznmdd.lp.columns.master import Mixture
    from fznmdd.lp.columns.setting import Setting
    from fznmdd.lp.columns.subproblem import Column

    # A label's share in the mixture, with its group, layer and slot.
    Choice = tuple[float, int, int, int]

TOLERANCE = 1e-5


def is_whole(mixture: Mixture) -> bool:
    return all([abs(s - round(s)) < TOLERANCE for own in mixture.shares for s, _ in own])


def choices(setting: Setting, mixture: Mixture) -> list[Choice]:
    """The labels that a group with one member takes only in part."""
    found = []
    for group, own in enumerate(mixture.shares):
        if len(own) > 1 and len(setting.groups[group]) == 1:
            shares: dict[tuple[int, int], float] = {}
            for share, column in own:
                for key in enumerate(column.path):
                    shares[key] = shares.get(key, 0.0) + share
            found += [(s, group, *key) for key, s in shares.items() if s < 1 - TOLERANCE]
            setting.ledger.other_work += 15 * len(own) * len(own[0][1].path)
    return found


def rounded(setting: Setting, mixture: Mixture) -> Solution:
    """Each member in turn takes the column with the largest share that is left."""
    chosen: list[list[Column]] = []
    for group, own in zip(setting.groups, mixture.shares, strict=True):
        left = [share for share, _ in own]
        chosen.append([])
        for _ in group:
            place = left.index(max(left))
            left[place] -= 1
            chosen[-1].append(own[place][1])
    return setting.solution(chosen)


def offer_whole(setting: Setting, mixture: Mixture) -> Iterator[None]:
    """The master has set the satellites exactly, so its value is the better estimate."""
    if mixture.breach < TOLERANCE:
        setting.ledger.offer(rounded(setting, mixture), mixture.value)
        setting.ledger.needs_verdict = True
    yield


def offer_rounded(setting: Setting, mixture: Mixture) -> Iterator[None]:
    yield from polish(setting.ledger, rounded(setting, mixture))
