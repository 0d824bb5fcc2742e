"""What the optional steps may spend, and how large a diagram may grow.

Work is counted in the units of `Engine.work`, about ten nanoseconds each, and never in seconds, so
that a run can be repeated. Memory is counted in bytes, in one account for the whole solver. Only
the two limits at the end can stop a run: past any other, the solver does without the step.
How the steps divide the work among themselves is in search/shares.py.
"""

from __future__ import annotations

# All optional diagrams together: stores and their tables, beams, clusters and carried sums.
MEMORY_LIMIT = 2**30
# Of that, the most for all the stores' diagrams, and for the tables that analysis makes.
STORE_BYTES = 2**28
TABLE_BYTES = 2**28
BYTES_PER_CELL = 40  # of a table in Python: a pointer and an integer
BYTES_PER_ARC = 100  # of an exact diagram: the graph, and its layouts in both directions

# Analysis. Before search it gets a fixed amount, and about what it took to load the model. If that
# is too little, it starts again with more each time that search has done as much, up to the most.
FIRST_ANALYSIS_WORK = 8_000_000
MOST_ANALYSIS_WORK = 200_000_000
ANALYSIS_GROWTH = 4
FIRST_WORK_PER_TERM, MOST_WORK_PER_TERM = 40, 1_000
# Its prices, in plain Python: a constraint, a table, one pass over a cell, and a value's literal.
CONSTRAINT_WORK, TABLE_WORK, CELL_WORK, LABEL_WORK = 600, 100, 3, 50
REPEAT_WORK = 250  # a definition whose table another layer already has
WINDOW_TERM_WORK = 25  # a term of a window that is one of a family
# One table may be larger than this only where the model looks values up in an array as large.
LARGEST_TABLE = 20_000

# Bounds for wide variables, in `Steps`: before search, and to make a proof of a search that ended.
FIRST_BOUND_STEPS, LAST_BOUND_STEPS = 20_000, 500_000
WORK_PER_STEP = 150

# What one store holds.
MOST_LABELS = 1024
MOST_SUMS = 48
MOST_TOTALS = 128
MOST_RELATED_TOTALS = 32
MOST_AUTOMATA = 8
WIDEST_AUTOMATON = 1024
MOST_TRANSITIONS = 500_000
LONGEST_TIME_CHAIN = 700
MOST_DEPARTURE_VALUES = 120
# Its width adapts between these, but starts lower if the stores' first runs would pass that work.
FIRST_STORE_WIDTH, WIDEST_STORE = 32, 256
PORTFOLIO_WIDTHS = (256, 16, 1024, 64)
# So many workers run wide beams at once, each in memory of its own.
MOST_RELAYING = 4
FIRST_RUNS_WORK = 2_000_000
# A store that is refined once looks for paths by recursion, one call for each layer.
LONGEST_FROZEN_STORE = 2_000

# Looking for symmetry. The bytes are for the model's graph, and for a second engine.
MOST_SYMMETRY_CONSTRAINTS, MOST_SYMMETRY_EDGES = 150_000, 600_000
BYTES_PER_SYMMETRY_EDGE = 400

# Beam search.
FIRST_BEAM_WIDTH = 64
BEAM_GROWTH = 8
# A run is given up at a multiple of its estimated work, but not before it has done the least. The
# first run's estimate is only a guess, and comes before search has had a chance.
FIRST_BEAM_OVERRUN, BEAM_OVERRUN = 2, 4
LEAST_BEAM_WORK = 5_000_000
WIDEST_GUIDE = 256
# When other constraints may reject a beam's paths, only narrow beams are worth their cost.
WIDEST_PARTIAL_BEAM = 4096
# The beam searches of a sequence with demands grow by this, and try to refute sets of the tightest
# so many totals.
SLACK_BEAM_GROWTH = 4
MOST_PROJECTED_TOTALS = 6

# The ring of a cyclic sequence: all the work of reading it, its longest words, and the
# price of each of its arcs in one integer program.
PERIOD_WORK = 300_000_000
LONGEST_WORD = 40
FLOW_ARC_WORK = 30_000

# The price of a second engine for a shorter line, for each of its windows.
LINE_SETUP_WORK = 2_000

# Refuting windows by their densities, which waits until search has shown the model to be hard.
DENSITY_ESTIMATE = 16_000_000
DENSITY_WORK = 6_000_000
DENSITY_LAYERS = 160

# Clusters: the cells of a table and the combinations of a builtin that may join, and the result.
CLUSTER_CELLS = 100_000
CLUSTER_COMBINATIONS = 5_000
CLUSTER_ARCS = 500_000
# Builtins are read only in a model with few constraints.
CLUSTER_CONSTRAINTS = 1_000
CLUSTER_PAIRS = 20_000
CLUSTER_EVALUATIONS = 100_000
# Joining counts its work in arcs made. Each arc of a part adds to the budget, up to the most.
FIRST_CLUSTER_WORK, CLUSTER_WORK_PER_ARC, MOST_CLUSTER_WORK = 200_000, 150, 10_000_000

# Exact diagrams. All those that carry a sum have at most this many arcs together.
CARRYING_ARCS = 4_000_000
# After this many arcs have gone into one language's graphs for different domains, the rest of its
# constraints share the unrestricted graph.
TAILORED_ARCS = 2_000_000
# An automaton that unfolds to more arcs than this is posted one step at a time.
UNFOLDED_ARCS = 5_000_000
# A relation of two variables with at most this many pairs is clauses.
CLAUSAL_PAIRS = 20_000
# The most words of Compact-Table's sets of rows.
COMPACT_TABLE_WORDS = 30_000_000

# Lookups in matrices of at least this many cells do without a literal for each cell, if together
# they would need more literals than this.
SMALLEST_MATRIX = 400
MOST_INDEX_LITERALS = 15_000
# Lookups among at least this many constants do without clauses, if together they have more cells
# than this.
SHORTEST_SORTED = 100
MOST_LOOKUP_CELLS = 50_000
# Dynamic programs. A sum over more layers than this is a resource; so, on a second attempt at a
# skeleton that was too large, is one over more than the second number.
LOCAL_SPANS = (8, 3)
# One attempt at a skeleton: its arcs before reduction, its keys' bytes, and its work.
SKELETON_ARCS = 400_000
SKELETON_BYTES = 2**26
SKELETON_WORK = 60_000_000
# The first attempt gets only this much.
FIRST_SKELETON_WORK = 2_000_000
# The cells of all the tables of one variable's functions.
FIRST_CELLS, CELLS_PER_CONSTRAINT = 150_000, 10
PENALTY_WORK = 400_000  # for a group of variables outside the blocks
JOINT_RULE_WORK = 20_000_000  # for all the rules between blocks
MOST_BLOCK_VARIABLES = 20_000
MOST_LINKS = 20_000
# Pricing: the cells of the one table, how many cells all blocks together may pass over in a round
# and one block at least, and the resources that a beam counts besides.
TABLE_CELLS = 16_000_000
ROUND_EFFORT, LEAST_TABLE_EFFORT = 60_000_000, 1_000_000
MOST_COUNTED_RESOURCES = 48
# The cores: a block's first arcs for each layer, before reduction; the most for all blocks
# together; and the effort of the table that guides their unfolding.
CORE_ARCS, MOST_CORE_ARCS, CORE_TABLE_EFFORT = 200, 2_000_000, 8_000_000
MOST_OPEN_NODES = 4_000  # of branch and price
# One listing of the columns inside a gap.
MOST_LISTED_COLUMNS, MOST_LISTING_WORK = 200_000, 200_000_000
# The arcs of all the programs that are posted as exact diagrams at one time.
POSTED_ARCS = 1_000_000

# Pricing routes: the arcs of all the kinds of vehicle together, the work of one labelling, which
# cannot be paused, and the paths of one listing.
MOST_PRICED_ARCS, ROUTE_PRICING_WORK, LISTING_BYTES = 100_000, 30_000_000, 2**27
# The second engine that judges refused routes, for each constraint.
SCRATCH_ENGINE_BYTES = 1_000

# The linear relaxation: the price of setting it up, the largest model and program,
# the arcs of all the diagrams that become flows, and the work of one solve at the root.
LINEAR_WORK_PER_TERM = 110
MOST_LINEAR_CONSTRAINTS, MOST_NONZEROS, MOST_FLOW_ARCS = 200_000, 1_000_000, 50_000
MOST_ROOT_SIMPLEX_WORK = 1_000_000_000
# Deciding only whether a linear program has a point.
MOST_FEASIBILITY_WORK = 400_000_000
# Repairing one set of duals in fractions.
MOST_REPAIR_STEPS = 300_000

# The nodes, rows and terms of the graph of local search, and what each takes while that is made.
MOST_LOCAL_TERMS, LOCAL_BYTES_PER_TERM = 2_000_000, 250

# A constraint's own diagram cannot be done without, so passing one of these is an error.
REIFIED_ARCS = 5_000_000
PROPAGATED_ARCS = 60_000_000


class Memory:
    """An account that a step draws on before it allocates, and repays when it has freed."""

    def __init__(self, limit: int = MEMORY_LIMIT) -> None:
        self.limit = limit
        self.used = 0
        self.peak = 0

    @property
    def available(self) -> int:
        return self.limit - self.used

    def reserve(self, size: int) -> bool:
        """Take all of these bytes, or none if they are not available."""
        if size > self.available:
            return False
        self.used += size
        self.peak = max(self.peak, self.used)
        return True

    def release(self, size: int) -> None:
        self.used -= size


class OverBudget(Exception):
    """An optional step is given up. Whoever started it catches this."""


class Allowance:
    """The work and bytes of one step in plain Python, which pays for each piece before doing it."""

    def __init__(self, most_work: int, most_bytes: int) -> None:
        self.most_work = most_work
        self.most_bytes = most_bytes
        self.work = 0
        self.bytes = 0

    def spend(self, work: int, size: int = 0) -> None:
        if self.work + work > self.most_work or self.bytes + size > self.most_bytes:
            raise OverBudget
        self.work += work
        self.bytes += size

    def half(self) -> Allowance:
        """Of what is left, for a part of the step. The caller spends here what the part spent."""
        return Allowance((self.most_work - self.work) // 2, (self.most_bytes - self.bytes) // 2)


class OutOfSteps(Exception):
    pass


class Steps:
    """An allowance for reasoning about bounds in plain Python. A step is a microsecond or two."""

    def __init__(self, allowed: float) -> None:
        self.left = allowed

    def take(self, steps: int) -> None:
        self.left -= steps
        if self.left < 0:
            raise OutOfSteps
