"""How much of the work each kind of subsolver gets. Every share, head start and patience is here.

Tree search is the unit. A role that makes *runs* of tree search divides that unit with the other
runs, by its share against 1 for runs that branch on activity. Any other role gets its share times
all the work of the runs. All amounts are counted work, in units of about ten nanoseconds.
"""

from __future__ import annotations

# Until search has a solution or has done this much work, the model may be an easy one. All other
# subsolvers together then get the second amount, and none may start with a turn above the third.
EASY_SEARCH, EASY_ALLOWANCE, EASY_FIRST_TURN = 3_000_000, 14_000_000, 5_000_000
# A turn that cannot be paused may begin once this fraction of its work has been earned.
DOWN_PAYMENT = 0.25
# Attempts that may come to nothing get this share of the work of search, beyond a first amount.
RISKED_SHARE, FIRST_RISK = 0.1, 2_000_000
# A subsolver may spend its role's patience, and this many times its work up to its last gain,
# before its share begins to fade.
EARNED_PATIENCE = 2
# A better bound counts as a gain once it has closed this much of the gap. It then multiplies the
# share by the second number, until the subsolver's work has grown by half.
USEFUL_RISE, BOUND_FAVOUR = 0.05, 2.5
# While solutions keep coming, a subsolver that finds them at the average rate gets this much more
# than its share. No rate counts as more than so many times the average.
FAVOUR, HIGHEST_RATE = 2.0, 5.0
# A solution is forgotten over this part of all the work so far, and all favour over the second.
RECALL, DROUGHT = 0.3, 0.15
# In comparing a role's recent gains with those of tree search, each side has this much for nothing,
# and their ratio stays within these limits.
FREE_GAIN, LOWEST_RATIO, HIGHEST_RATIO = 0.3, 0.5, 10.0
# Each time that search rejects this many hints in a row, their source's share falls by a step.
REJECTIONS_PER_STEP = 4
# The subsolvers that led an earlier solve of the same session start at once. They get their
# leading share or else this one, and all others but tree search wait. That lasts for so much work
# in all, and for so much of their own without a gain.
TRUSTED_SHARE, TRUSTED_WORK, TRUSTED_PATIENCE = 24.0, 300_000_000, 30_000_000


class Role:
    """A subsolver waits until search has done its `head_start`, and `per_constraint` more for each
    constraint. It then gets its `share`, or `leading` while search accepts its hints. After its
    `patience` has passed without a gain, the share fades towards the `least`.

    A role that `is_conclusive` ends in a proof if it is left to finish, so it fades only while
    others find better solutions. It gets the least while a role that it `yields_to` is at work, and
    must then earn even its first turn.

    If `against_search` is set, the share is at most that number times the role's recent gains over
    those of tree search. A role that led once could otherwise starve a search that does better.
    """

    def __init__(
        self,
        share: float,
        *,
        makes_runs: bool = False,
        head_start: int = 0,
        per_constraint: int = 0,
        patience: float = float("inf"),
        least: float = 0.0,
        against_search: float = 0.0,
        leading: float = 0.0,
        is_conclusive: bool = False,
        yields_to: tuple[Role, ...] = (),
        turn: int = 3_000_000,
        weight_of_others: float = 0.0,
    ) -> None:
        self.share = share
        self.makes_runs = makes_runs
        self.head_start = head_start
        self.per_constraint = per_constraint
        self.patience = patience
        self.least = least
        self.against_search = against_search
        self.leading = leading
        self.is_conclusive = is_conclusive
        self.yields_to = yields_to
        self.turn = turn  # the work that it is given at a time
        # So much of the work outside its team counts as search, for its head start and its share.
        self.weight_of_others = weight_of_others


# Runs of tree search.
ACTIVITY = Role(1.0, makes_runs=True)
MODEL_ORDER = Role(0.2, makes_runs=True)
# A model's own order is often written to reach a first solution.
FIRST_SOLUTION_ORDER = Role(0.6, makes_runs=True)
# A store prunes best along its own order. It is trusted unless its windows are loose.
STORE_ORDER = Role(1.5, makes_runs=True)
TRUSTED_STORE_ORDER = Role(20.0, makes_runs=True)
CONTRARY_ORDER = Role(0.02, makes_runs=True)
OBJECTIVE_PROBES = Role(0.04, makes_runs=True)
# Neighbourhoods, cores and inprocessing need set-up that an easy model should not pay for.
NEIGHBOURHOOD = Role(0.25, makes_runs=True, head_start=1_000_000)
CORES = Role(0.4, makes_runs=True, head_start=1_000_000, patience=3_000_000, least=0.03)
FAILED_LITERALS = Role(
    0.15, makes_runs=True, head_start=5_000_000, patience=1_000_000, least=0.01, turn=500_000
)
VIVIFICATION = Role(0.15, makes_runs=True, head_start=5_000_000, turn=500_000)

# Reading a model again with more work. Unless a store is likely, search must earn all of that work.
LIKELY_ANALYSIS, ANALYSIS = Role(1.0), Role(DOWN_PAYMENT)
# Where the rows are diagrams with costs, column generation goes before the first look for stores.
LATE_ANALYSIS = Role(1.0, head_start=3_000_000)

# A fleet is read before its circuit is read as one tour. Ruin and recreate gets less where the
# engine's own search may know better: beside a tour's beams, or when the model refuses routes.
READING_FLEETS = Role(32.0, head_start=1_500_000, per_constraint=50)
ROUTING = Role(24.0, least=0.1, turn=2_000_000)
REPAIRING_ROUTES = Role(12.0, least=0.1, turn=2_000_000)
ROUTING_A_TOUR = Role(8.0, patience=100_000_000, least=1.0, turn=2_000_000)
# The model has long refused all routes. It may be no fleet at all, so no other method gives way.
REFUSED_ROUTES = Role(0.3, patience=20_000_000, least=0.02, turn=2_000_000)
FLEET_ROLES = (READING_FLEETS, ROUTING)

# Items in groups. Reading gives up early on other models. Where the grouping holds the whole model,
# its methods lead. Otherwise its placements may be rejected, and its bounds may be weak.
READING_GROUPS = Role(
    6.0, head_start=3_000_000, per_constraint=100, least=0.02, yields_to=FLEET_ROLES
)
GROUP_MOVES = Role(3.0, patience=60_000_000, least=0.5, turn=1_000_000)
GROUP_NEIGHBOURHOODS = Role(6.0, patience=60_000_000, least=0.3, turn=1_000_000)
GROUP_BEAMS = Role(12.0, patience=200_000_000, least=1.0, is_conclusive=True, turn=2_000_000)
GROUP_COLUMNS = Role(5.0, patience=120_000_000, least=0.3, turn=2_000_000)
PARTIAL_GROUP_MOVES = Role(0.5, patience=10_000_000, least=0.02, leading=3.0, turn=1_000_000)
PARTIAL_GROUP_BOUNDS = Role(0.7, patience=30_000_000, least=0.03, leading=5.0, turn=1_000_000)
# The energy of a schedule's resources, and local search while it shortens a makespan. Tree search
# keeps a part, since it proves small schedules and often makes the last gains in large ones.
BUSY_ELSEWHERE = (READING_FLEETS, ROUTING, GROUP_MOVES)
ENERGY = Role(1.0, head_start=3_000_000, per_constraint=200, least=0.02, yields_to=BUSY_ELSEWHERE)
SCHEDULING = Role(2.0, patience=150_000_000, least=0.5, turn=2_000_000)
# That share grows by its own size for so many pairs of times for each task, up to a limit.
TESTS_PER_WORK, MOST_CROWDING = 6, 30
# It also fades after this much work without a gain for each pair of tasks, so that tree search
# soon gets to prove a small schedule.
PATIENCE_PER_PAIR = 1_500
# While one of these is at work, a method that knows less of the model gives way.
SPECIALISTS = (GROUP_MOVES, SCHEDULING, ROUTING, REPAIRING_ROUTES)

# A model along one axis. One that shows no sign of that is read late and slowly.
READING_STAGES = Role(
    2.0, head_start=8_000_000, per_constraint=1_000, least=0.05, yields_to=SPECIALISTS
)
LATE_READING_STAGES = Role(0.02, least=0.005, yields_to=SPECIALISTS)
STAGE_BEAMS = Role(8.0, patience=100_000_000, least=0.1, yields_to=SPECIALISTS, turn=4_000_000)

# Reading permutations. Without an objective they are less likely to have anything for a beam.
READING_ORDERS = Role(
    8.0, head_start=2_000_000, per_constraint=100, least=0.02, yields_to=FLEET_ROLES
)
LATE_READING_ORDERS = Role(8.0, head_start=5_000_000, per_constraint=100)
# A model without one may still be about one machine, which few are.
READING_MACHINES = Role(
    2.0, head_start=3_000_000, per_constraint=200, least=0.02, yields_to=BUSY_ELSEWHERE
)
# A permutation that is a small part of its model seldom carries the objective. Its head start
# counts all work, since local search may leave tree search very little.
READING_MINOR_ORDERS = Role(1.0, head_start=60_000_000, per_constraint=1_000, weight_of_others=1.0)
# Beam searches that hold the whole model: nothing else is as likely to finish the job.
ORDER_BEAMS = Role(
    8.0,
    patience=40_000_000,
    least=0.2,
    is_conclusive=True,
    yields_to=(*FLEET_ROLES, STAGE_BEAMS),
    turn=4_000_000,
)
# Judging steps for the first worker's beam, which has no use for late answers.
# Only a beam with at least the second share asks for that.
JUDGING_STEPS, WORTH_JUDGING = Role(200.0, turn=1_000_000), 1.5
# The beams of a store have weaker bounds than those of a tour or an order.
STORE_BEAMS = Role(
    8.0, patience=40_000_000, least=0.1, is_conclusive=True, yields_to=(ORDER_BEAMS, *SPECIALISTS)
)
# Beams that cannot grow any further, and beams whose paths other constraints may reject.
STALLED_BEAMS = Role(1.0)
PARTIAL_BEAMS = Role(0.1)

# Compiling programs. Blocks that repay it are mostly alike, and take about one head start together.
COMPILING = Role(
    4.0,
    head_start=15_000_000,
    per_constraint=300,
    patience=25_000_000,
    least=0.1,
    yields_to=SPECIALISTS,
)
# Compiling starts later if a tour or a store already covers the model, or if there is no objective.
LATE_COMPILING = Role(
    4.0,
    head_start=75_000_000,
    per_constraint=1_500,
    patience=25_000_000,
    least=0.1,
    yields_to=SPECIALISTS,
)
# Rows that are diagrams already are quick to compile, and their bound often ends the search.
EARLY_COMPILING = Role(4.0, patience=25_000_000, least=0.1)
# A large grid is most often a roster. Tree search gains little on so many cells, and every other
# reader would take seconds to find nothing, so compiling goes before them, in one stretch.
LARGE_COMPILING = Role(
    32.0, head_start=15_000_000, patience=25_000_000, least=0.1, yields_to=SPECIALISTS
)


def column_role(share: float, patience: int, least: float, leading: float) -> Role:
    """Column generation earns by the work of other subsolvers too. Local search may otherwise leave
    it nothing, by taking small steps from the solutions that it found."""
    return Role(
        share,
        patience=patience,
        least=least,
        leading=leading,
        turn=1_000_000,
        weight_of_others=0.25,
    )


# The methods of column generation. The first descent runs alone. Then the root's master gets the
# most, since all gain by its duals. In a portfolio, its worker leaves most descents to the others.
FIRST_DESCENT = Role(1.0, patience=30_000_000, least=0.05, leading=24.0, weight_of_others=0.25)
ROOT_MASTER = column_role(0.7, 20_000_000, 0.03, 16.0)
# The programs hold the whole model, and search has accepted a solution of theirs. The master gains
# nothing for a long while, and then everything, so it needs more patience.
SURE_ROOT_MASTER = column_role(4.0, 300_000_000, 0.2, 16.0)
BRANCH_AND_PRICE = column_role(0.35, 12_000_000, 0.02, 8.0)
DESCENT = column_role(0.35, 12_000_000, 0.02, 8.0)
MINOR_DESCENT = column_role(0.1, 3_000_000, 0.005, 2.0)
CORE_SEARCH = column_role(1.5, 40_000_000, 0.04, 16.0)
COLUMN_NEIGHBOURHOOD = column_role(0.15, 5_000_000, 0.008, 3.2)

# The master of a fleet. Long routes may keep it from ever solving its root, so it starts modestly.
ROOT_OF_ROUTES = Role(16.0, patience=60_000_000, least=0.1, turn=2_000_000)
PROOF_OF_ROUTES = Role(32.0, patience=400_000_000, least=0.5, turn=2_000_000)
# A line of stations, while its paths seem to be solutions, and otherwise.
STATION_BEAMS = Role(30.0, patience=200_000_000, least=0.2, is_conclusive=True, turn=2_000_000)
PARTIAL_STATION_BEAMS = Role(1.0, patience=30_000_000, least=0.03, turn=2_000_000)
IMPLIED_PACKINGS = Role(1.0, head_start=5_000_000, per_constraint=300)
READING_CLIQUES = Role(0.5, head_start=3_000_000, per_constraint=300)
READING_COLOURS = Role(2.0, head_start=5_000_000, per_constraint=100, turn=1_000_000)
COLOURING = Role(10.0, patience=40_000_000, least=0.05, is_conclusive=True, turn=1_000_000)
# Most models have no symmetry, so looking for it waits long and gets little, until one is in sight.
READING_SYMMETRY = Role(
    0.2,
    head_start=10_000_000,
    per_constraint=1_000,
    least=0.01,
    yields_to=(COLOURING, *SPECIALISTS),
    turn=1_000_000,
)
VERIFYING_SYMMETRY = Role(1.0, turn=1_000_000)
# After this much work, the share of a search with symmetry broken fades to the second figure.
SYMMETRY_TRIAL, LASTING_SYMMETRY = 2_000_000, 0.12
BROKEN_SYMMETRY = Role(
    2.0,
    patience=40_000_000,
    least=0.01,
    is_conclusive=True,
    yields_to=(COLOURING, *SPECIALISTS),
    turn=1_000_000,
)

# Looking for weighted paths takes one turn, which is no longer than this head start.
READING_PATHS = Role(
    1.0, head_start=5_000_000, per_constraint=2_000, yields_to=SPECIALISTS, least=0.05
)
# Items that conflict in pairs. Search on those alone ends in a proof if they are the whole model.
READING_CONFLICTS = Role(0.5, head_start=5_000_000, per_constraint=300)
INDEPENDENT_SETS = Role(6.0, patience=200_000_000, least=0.1, turn=4_000_000)

# Other subsolvers.
LINEAR_RELAXATION = Role(
    0.3,
    head_start=40_000_000,
    per_constraint=3_000,
    patience=30_000_000,
    least=0.01,
    yields_to=SPECIALISTS,
    weight_of_others=0.1,
)
# Looking for a shortage, until there is a solution: by the rows that count, and then by all rows.
COUNTING = Role(
    2.0,
    head_start=15_000_000,
    per_constraint=600,
    patience=40_000_000,
    least=0.05,
    weight_of_others=0.5,
)
THOROUGH_COUNTING = Role(0.3, patience=80_000_000, least=0.01, yields_to=SPECIALISTS)
# The relaxation goes on more quickly once its bound has helped. Where it holds continuous variables
# it starts at once, since nothing else can see their rows.
TIGHT_RELAXATION = Role(
    2.0, patience=150_000_000, least=0.1, yields_to=SPECIALISTS, weight_of_others=0.25
)
MANDATORY_RELAXATION = Role(10.0)
# The search that it leads, in the same three cases.
LOOSE_LINEAR_SEARCH = Role(
    0.15, makes_runs=True, patience=15_000_000, least=0.005, yields_to=SPECIALISTS
)
LINEAR_SEARCH = Role(1.5, makes_runs=True, patience=100_000_000, least=0.05, yields_to=SPECIALISTS)
MANDATORY_LINEAR_SEARCH = Role(12.0, makes_runs=True, patience=500_000_000, least=3.0)
LOCAL_SEARCH = Role(
    0.5,
    head_start=3_000_000,
    per_constraint=200,
    patience=20_000_000,
    least=0.02,
    against_search=4.0,
    yields_to=SPECIALISTS,
    turn=2_000_000,
)
# It reads the decisions once all subsolvers have done this much work, and more for each constraint.
LOCAL_READING, LOCAL_READING_PER_CONSTRAINT = 20_000_000, 300
# From then on its share is multiplied: by the first number while it reads the model and has a trial
# of this much work, and by the last number afterwards.
LOCAL_TRIAL, LOCAL_TRIAL_WORK, LOCAL_USUAL = 24, 25_000_000, 6
# While it has the best solution, that factor rises to this number.
LOCAL_LEAD = 80
# A proof may still be near while a solve is young. So these factors start at this part of their
# size, and reach the whole when the solve has done so much work.
LOCAL_YOUNG, LOCAL_MATURE_WORK = 0.2, 400_000_000
# Where tree search refutes neighbourhoods that free more than this part of the best solution, moves
# have little left to find and a proof is in reach. Those factors then fall.
LOCAL_REACH = 0.17
# HiGHS's integer solver. One search takes a large part of a second, which an easy model is spared,
# unless it still lacks a solution.
MIP_NEIGHBOURHOODS = Role(
    1.0,
    head_start=50_000_000,
    patience=500_000_000,
    least=0.05,
    yields_to=SPECIALISTS,
    weight_of_others=0.25,
)
FIRST_MIP_NEIGHBOURHOOD = Role(2.0, patience=200_000_000, least=0.05, yields_to=SPECIALISTS)
ELIMINATION = Role(0.25, head_start=3_000_000, patience=3_000_000, least=0.001)

# Most rotating rosters need few attempts, and a grid that only looks like one would take them all.
ROTATION = Role(8.0, head_start=3_000_000, per_constraint=75, patience=8_000_000, least=0.01)
DENSITIES = Role(1.0, head_start=3_000_000)
# A shorter line can refute the model. Where a line that it finds is a hint too, it gets more.
REFUTING_LINE = Role(2.0, head_start=3_000_000, turn=6_000_000)
HINTING_LINE = Role(8.0, head_start=3_000_000, turn=6_000_000)
