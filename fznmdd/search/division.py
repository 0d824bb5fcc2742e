"""How the workers of a portfolio divide the subsolvers among them.

Every subsolver has a *seat*, which names the one worker that owns it. The owner runs it as many
times faster as there are workers, up to its whole core. Whether the other workers run copies
depends on the subsolver's `workers`, and on the gains that any worker has announced for it.
"""

from __future__ import annotations

from fznmdd.search import shares
from fznmdd.search.subsolver import ALL_WORKERS, ONCE_USEFUL

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.search.accounts import Account

# These roles only look for solutions. Each copy has its own seed, so copies add up while they gain.
HEURISTICS = (
    shares.NEIGHBOURHOOD,
    shares.LOCAL_SEARCH,
    shares.SCHEDULING,
    shares.ROUTING,
    shares.REPAIRING_ROUTES,
    shares.ROUTING_A_TOUR,
    shares.GROUP_MOVES,
    shares.GROUP_NEIGHBOURHOODS,
    shares.PARTIAL_GROUP_MOVES,
    shares.COLUMN_NEIGHBOURHOOD,
    shares.MIP_NEIGHBOURHOODS,
    shares.STALLED_BEAMS,
)
# By the role with which a subsolver joins. Seat 0 has the rest: the methods for one kind of model,
# of which few apply at once. The first worker has no other seat, unless it is alone.
SEATS = {
    **dict.fromkeys(HEURISTICS, 1),
    shares.LINEAR_RELAXATION: 2,
    shares.READING_SYMMETRY: 3,
    shares.CORES: 4,
    shares.READING_PATHS: 5,
    shares.READING_CONFLICTS: 5,
    shares.READING_CLIQUES: 6,
    shares.ENERGY: 6,
    shares.ELIMINATION: 7,
    shares.ROTATION: 7,
}
# Copies of a heuristic keep their share until the solve is this many times as old as it was at the
# heuristic's last gain, and for this much work more.
COPY_PATIENCE, COPY_GRACE = 1.5, 20_000_000
# The first worker has a family's proof, so its copies of the family's heuristics get this part.
BESIDE_A_PROOF = 0.25
# A family is hurried by all until the solve is this many times as old as at its last solution.
FAMILY_PATIENCE = 4


class Division:
    """One worker's view. A *family* is a subsolver of the plan with all that it has spawned."""

    def __init__(self, worker: int, workers: int) -> None:
        self.worker = worker
        self.workers = workers
        self.gained_at: dict[str, int] = {}  # by family, our own work when it last gained anywhere
        self.solved_at: dict[str, int] = {}  # and when it last found a solution
        self.owned_families: set[str] = set()  # of which we own a member
        # The families that have gained here, and whether that was a solution.
        self.unannounced: dict[str, bool] = {}

    def owns(self, account: Account) -> bool:
        seat = SEATS.get(account.first_role, 0)
        if seat == 0 or self.workers == 1:
            return self.worker == 0
        return self.worker == 1 + (seat - 1) % (self.workers - 1)

    def runs(self, account: Account) -> bool:
        workers = account.subsolver.workers
        if workers == ALL_WORKERS or self.owns(account):
            return True
        return workers == ONCE_USEFUL and account.family in self.gained_at

    def is_hurried(self, account: Account, now: int) -> bool:
        """Whether this worker does the work that a lone solver would do in several times as long.
        Runs of tree search and lone heuristics get that from their copies. A family that is
        finding solutions is hurried everywhere, so that its copies soon join in."""
        if account.subsolver.role.makes_runs or account.family_role in HEURISTICS:
            return False
        # The members of a family rely on each other, so they keep their proportions.
        if self.owns(account):
            self.owned_families.add(account.family)
        is_solving = now < FAMILY_PATIENCE * self.solved_at.get(account.family, 0)
        return is_solving or account.family in self.owned_families

    def pace(self, hurried_shares: float) -> float:
        """How many times faster the hurried subsolvers earn their turns. With little to do they
        get as many times their part as there are workers, and with much, nearly the whole core."""
        return self.workers * (1 + hurried_shares)

    def factor(self, account: Account, now: int) -> float:
        """On an account's share."""
        role = account.subsolver.role
        if self.owns(account):
            return self.workers if role is shares.CORES else 1.0
        if role not in HEURISTICS or not account.turns:
            return 1.0
        hope = max(self.gained_at.get(account.family, 0), account.started_at)
        fading = min(1.0, (COPY_PATIENCE * hope + COPY_GRACE) / (now + 1)) ** 3
        return fading * (BESIDE_A_PROOF if self.worker == 0 and account.is_hurried else 1.0)

    def note_gain(self, family: str, is_solution: bool, now: int) -> None:
        """Of any worker."""
        self.gained_at[family] = now
        if is_solution:
            self.solved_at[family] = now

    def announce(self, family: str, is_solution: bool, now: int) -> None:
        self.note_gain(family, is_solution, now)
        self.unannounced[family] = is_solution or self.unannounced.get(family, False)
