"""How a session is to solve. docs/flags.md describes the flag of the same name."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.posting.goals import Stage
    from fznmdd.subsolvers.heritage import Heritage


class Settings:
    def __init__(
        self,
        *,
        all_solutions: bool = False,
        solution_limit: int | None = None,
        free_search: bool = False,
        seed: int = 0,
        mdd_width: int = 0,
        mdd_refine: str = "auto",
        mdd_reduce: str = "auto",
        mdd_explain: str = "greedy",
        learning: bool = True,
        check_reasons: bool = False,
        relative_gap: float = 0.0,
        absolute_gap: float = 0.0,
        verbose: bool = False,
        stage: Stage | None = None,
    ) -> None:
        self.heritage: Heritage | None = None  # from earlier solves, and for later ones
        self.all_solutions = all_solutions
        self.solution_limit = solution_limit  # 0 means all
        self.free_search = free_search
        self.seed = seed
        self.mdd_width = mdd_width  # 0 leaves it to the solver
        self.mdd_refine = mdd_refine
        self.mdd_reduce = mdd_reduce
        self.mdd_explain = mdd_explain
        self.learning = learning
        self.check_reasons = check_reasons
        self.relative_gap = relative_gap  # --relGap
        self.absolute_gap = absolute_gap  # --absGap
        self.verbose = verbose  # whether workers say what they recognise, and who moves the bound
        self.stage = stage  # which of the model's ranked goals to solve: see goals.py
