"""A kind of block: so many interchangeable blocks, their pricer, and what that pricer can do."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.lp.columns.pricer import Pricer


class BlockKind:
    """Each of the `count` blocks takes one column. No two kinds have the same pricer.

    - `may_be_empty`: a block may take EMPTY instead, at no cost and under any restrictions. The
      pricer then speaks only of the other columns, and no feature is ever required of it.
    - `least_cost`: none of the pricer's columns costs less. It gives Farley's bound.
    - `takes_charges`: the pricer adds `Prices.feature_charges`, so that cuts and branches can
      limit the total of a feature. A feature means the same in all such kinds.
    - `single_features`: those that occur at most once in a solution, over the blocks of all
      kinds. The pricer keeps pairs of them together or apart.
    - `can_list`: the pricer is a `ListingPricer`.
    - `can_ban`: the pricer is a `BanningPricer`.
    - `widest`: the width starts at 8, and grows eightfold up to this while pricing is not exact
      and finds nothing of use.
    """

    def __init__(
        self,
        pricer: Pricer,
        count: int,
        *,
        may_be_empty: bool = False,
        least_cost: int | None = None,
        takes_charges: bool = False,
        single_features: frozenset[int] = frozenset(),
        can_list: bool = False,
        can_ban: bool = False,
        widest: int = 512,
    ) -> None:
        self.pricer = pricer
        self.count = count
        self.may_be_empty = may_be_empty
        self.least_cost = least_cost
        self.takes_charges = takes_charges
        self.single_features = single_features
        self.can_list = can_list
        self.can_ban = can_ban
        self.widest = widest
