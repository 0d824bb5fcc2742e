"""The one scheduler: which subsolver gets the next turn.

Each subsolver has an account. A turn adds its work, divided by the subsolver's share, to the
account's debt. Of the subsolvers that make runs of tree search, the one with the least debt is
next. Any other subsolver goes first if the runs have done as much work as its debt. Work is counted
and never timed, so a run can be repeated. shares.py has the figures.
"""

from __future__ import annotations

from fznmdd.search import shares
from fznmdd.search.accounts import Account

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from fznmdd.search.division import Division
    from fznmdd.search.searcher import Searcher
    from fznmdd.search.state import SearchState
    from fznmdd.search.subsolver import Deduction, Subsolver, Turn

    # Posts the deductions of a subsolver, and returns any subsolvers that they bring with them.
    Admit = Callable[[Subsolver, Sequence[Deduction]], list[Subsolver]]

# An amount of work that keeps the ratios below steady while a search is young.
LEAST_RECALL = 5_000_000
# Choosing and starting a turn costs this much. A subsolver that passes is charged the second.
TURN_WORK, PASSING_WORK = 2_000, 200_000

SOLUTION, BOUND, REFUTATION = "solution", "bound", "refutation"


class Scheduler:
    """At least one subsolver that makes runs must never pass."""

    def __init__(self, searcher: Searcher, state: SearchState, constraints: int) -> None:
        self.searcher = searcher
        self.engine = engine = searcher.engine
        self.state = state
        self.constraints = constraints
        self.admit: Admit = lambda source, deductions: []
        self.is_wanted: Callable[[Subsolver], bool] = lambda subsolver: True
        self.accounts: list[Account] = []
        # Tests and fuzzers set this, so that every subsolver has so many turns before search.
        self.free_turns = 0
        self.loading_work = engine.work()
        self.other_work = 0  # of the subsolvers that make no runs
        self.spent_by_name: dict[str, int] = {}
        self.acting: Subsolver | None = None  # the one that is inside its turn
        self.solutions = 0
        self.best_source = self.bound_source = "propagation"
        self.work_at_solution = 0
        self.usual_gain = 0.0
        # The turn whose run is under way, and the work, best solution and bound before it.
        self.current: tuple[Account, Turn] | None = None
        self.before: tuple[int, int, int | None, int] = (0, 0, None, 0)
        self.repeated: Account | None = None
        # The families of the subsolvers, other than runs, that last made each kind of gain.
        self.leaders: dict[str, str] = {}
        # Those of an earlier solve of much the same model, which go first for a while.
        self.trusted: set[str] = set()
        self.division: Division | None = None  # in a portfolio
        # For the hurried subsolvers, search has counted `pace` times since it had done this work.
        self.pace, self.paced_since = 1.0, 0

    def add(self, subsolver: Subsolver, parent: Account | None = None) -> None:
        """A subsolver that joins late has no claim on the work that was done before it came."""
        if subsolver.role.makes_runs:
            debt = min([each.debt for each in self.runners()], default=0.0) - subsolver.goes_first
        else:
            debt = self.credited(Account(subsolver, 0)) if self.current is not None else 0
        if self.is_wanted(subsolver):
            account = Account(subsolver, debt, parent)
            for member in self.team_of(account):
                earlier = member.debt - member.added_search
                account.debt, account.is_leading = min(account.debt, earlier), member.is_leading
            if self.division is not None:
                account.is_hurried = self.division.is_hurried(account, self.engine.work())
            self.accounts.append(account)

    def set_filter(self, is_wanted: Callable[[Subsolver], bool]) -> None:
        """Leave out the subsolvers that this worker or this way of searching has no use for."""
        self.is_wanted = is_wanted
        self.keep(is_wanted)

    def keep(self, is_kept: Callable[[Subsolver], bool]) -> None:
        for account in self.accounts:
            if not is_kept(account.subsolver):
                account.subsolver.close()
        self.accounts = [each for each in self.accounts if not each.subsolver.is_finished]

    def team_of(self, account: Account) -> list[Account]:
        team = account.subsolver.team
        return (
            [each for each in self.accounts if each.subsolver.team is team] if team else [account]
        )

    def runners(self) -> list[Account]:
        return [each for each in self.accounts if each.subsolver.role.makes_runs]

    def searched(self) -> int:
        return self.engine.work() - self.other_work

    def work_so_far(self) -> int:
        """With the steps of the turn that is under way, which the engine has not yet counted."""
        return self.engine.work() + (0 if self.acting is None else self.acting.spent)

    def credited(self, account: Account) -> float:
        """The work by which a subsolver earns its turns."""
        if not (weight := account.subsolver.role.weight_of_others):
            return self.searched_for(account)
        own = sum([member.work for member in self.team_of(account)])
        return self.searched_for(account) + weight * max(0, self.other_work - own)

    def searched_for(self, account: Account) -> float:
        searched = self.searched()
        lately = (self.pace - 1) * (searched - self.paced_since) if account.is_hurried else 0
        return searched + account.added_search + lately

    def set_pace(self, division: Division) -> None:
        searched, now = self.searched(), self.engine.work()
        for each in self.accounts:
            each.added_search = self.searched_for(each) - searched
            each.is_hurried = division.is_hurried(each, now)
        hurried = [each for each in self.accounts if each.turns and each.is_hurried]
        self.pace, self.paced_since = division.pace(sum(map(self.share, hurried))), searched

    def hear_gain(self, family: str, is_solution: bool) -> None:
        """Another worker's solution counts for our copies of the family that found it."""
        assert self.division is not None
        self.division.note_gain(family, is_solution, self.engine.work())
        for each in self.accounts if is_solution else ():
            if each.family == family:
                each.note_gain()
                each.is_leading = True

    def is_ours(self, account: Account) -> bool:
        return self.division is None or self.division.runs(account)

    def is_trusted(self, account: Account) -> bool:
        if account.family not in self.trusted:
            return False
        is_young = self.engine.work() < self.loading_work + shares.TRUSTED_WORK
        return is_young and account.work < account.work_at_gain + shares.TRUSTED_PATIENCE

    def has_started(self, account: Account) -> bool:
        if not self.is_ours(account):
            return False
        role = account.subsolver.role
        if self.trusted and not role.makes_runs and not self.free_turns:
            if any(map(self.is_trusted, self.accounts)):
                # Search first follows its warm start, which may be all that is needed.
                searched = self.searched() - self.loading_work
                has_tried = self.solutions > 0 or searched > shares.EASY_SEARCH
                return has_tried and account.family in self.trusted
        head_start = role.head_start + role.per_constraint * self.constraints
        is_at_work = account.turns or self.free_turns
        return bool(is_at_work) or self.credited(account) >= self.loading_work + head_start

    def has_rival(self, account: Account) -> bool:
        rivals = account.subsolver.role.yields_to
        return bool(rivals) and any([each.subsolver.role in rivals for each in self.accounts])

    def share(self, account: Account) -> float:
        if self.is_trusted(account):
            least = account.subsolver.role.leading or shares.TRUSTED_SHARE
            return max(least, account.share(self.searched()))
        factor = 1.0 if self.division is None else self.division.factor(account, self.engine.work())
        if self.has_rival(account):
            return account.subsolver.role.least * factor
        share = account.share(self.searched()) * self.favour(account)
        if limit := account.subsolver.role.against_search:
            share = min(share, limit * self.gains_against_search(account))
        return share * factor

    def gains_against_search(self, account: Account) -> float:
        of_search = sum([each.recent_gain for each in self.runners()])
        ratio = (account.recent_gain + shares.FREE_GAIN) / (of_search + shares.FREE_GAIN)
        return min(max(ratio, shares.LOWEST_RATIO), shares.HIGHEST_RATIO)

    def favour(self, account: Account) -> float:
        """More than 1 for a subsolver that has lately found solutions, by its rate."""
        if not account.recent_gain:
            return 1.0
        gain = sum([each.recent_gain for each in self.accounts])
        work = sum([each.recent_work for each in self.accounts])
        rate = (account.recent_gain / gain) / ((account.recent_work + 1) / (work + 1))
        now = self.engine.work()
        drought = (now - self.work_at_solution) / (shares.DROUGHT * now + LEAST_RECALL)
        return 1 + shares.FAVOUR * min(rate, shares.HIGHEST_RATE) / (1 + drought**2)

    def is_due(self, account: Account) -> bool:
        """For a subsolver that makes no runs."""
        subsolver, searched = account.subsolver, self.searched_for(account)
        if account.turns < self.free_turns:
            return self.is_ours(account)
        if not self.has_started(account):
            return False
        if subsolver.risk > shares.FIRST_RISK + shares.RISKED_SHARE * searched:
            return False
        if self.state.best is None and searched < shares.EASY_SEARCH:
            most = shares.EASY_ALLOWANCE if account.turns else shares.EASY_FIRST_TURN
            if subsolver.next_work > min(most, shares.EASY_ALLOWANCE - self.other_work):
                return False
        payment = shares.DOWN_PAYMENT * subsolver.next_work
        if not account.turns and self.has_rival(account):
            payment += subsolver.role.turn
        owed = account.debt + (payment / self.share(account) if payment else 0)
        return owed <= self.credited(account) + shares.EASY_SEARCH

    def due(self) -> list[Account]:
        """The subsolvers that should interrupt tree search."""
        return [a for a in self.accounts if not a.subsolver.role.makes_runs and self.is_due(a)]

    def account_of(self, subsolver: Subsolver) -> Account:
        return next(each for each in self.accounts if each.subsolver is subsolver)

    def take_turn(self, subsolver: Subsolver) -> Turn | None:
        """Give a subsolver a turn now, whether it is due or not. Its hints are not tried."""
        if subsolver.is_finished or not self.engine.propagate():
            return None
        turn = self.give_turn(self.account_of(subsolver))
        self.settle()
        return turn

    def next_turn(self) -> Turn:
        """At the root's fixpoint. The caller makes the turn's run, and then calls `settle`."""
        due = sorted(self.due(), key=lambda each: each.debt - self.credited(each))
        for place, account in enumerate(due):
            if (turn := self.give_turn(account)) is not None:
                # A worker may go long without tree search, while a subsolver waits for a message.
                for passed in due[:place] if self.division else ():
                    owed = account.debt - self.credited(account)
                    passed.debt = min(passed.debt, self.credited(passed) + owed + PASSING_WORK)
                return turn
            account.debt = self.credited(account) + shares.EASY_SEARCH + PASSING_WORK
            account.turns += account.turns < self.free_turns
        waiting = sorted(self.runners(), key=lambda each: each.debt)
        if self.repeated in waiting:
            waiting.insert(0, self.repeated)
        for place, account in enumerate(waiting):
            if self.has_started(account) and (turn := self.give_turn(account)) is not None:
                # A subsolver that passes does not save up its time.
                for passed in waiting[:place]:
                    passed.debt = max(passed.debt, account.debt) + PASSING_WORK / self.share(passed)
                return turn
        raise AssertionError("every subsolver passed")

    def give_turn(self, account: Account) -> Turn | None:
        subsolver, engine = account.subsolver, self.engine
        self.before = (engine.work(), self.solutions, self.state.best, self.bound())
        role, self.acting = subsolver.role, subsolver
        try:
            turn = subsolver.turn(role.turn // (30 if self.free_turns else 1))
            self.acting = None
            if turn is None:
                return None
            self.current = (account, turn)
            engine.steps += turn.work + TURN_WORK
            spawned = self.admit(subsolver, turn.deductions) if turn.deductions else []
        except (ImportError, MemoryError):
            # Every subsolver is optional, so one that cannot load or allocate is left out.
            self.searcher.restart()
            self.current = self.acting = None
            self.keep(lambda each: each is not subsolver)
            return None
        if not role.makes_runs:
            # The run that follows hints is charged to their source, but counts as search.
            self.other_work += engine.work() - self.before[0]
        for each in [*turn.spawned, *spawned]:
            self.add(each, account)
        if self.division is not None:
            is_posted = any([each.is_worth_repeating for each in turn.deductions])
            if is_posted or turn.spawned:
                self.division.announce(account.family, False, engine.work())
        return turn

    def bound(self) -> int:
        objective = self.state.objective
        return 0 if objective is None else self.engine.root_low(objective)

    def settle(self) -> None:
        """Charge the last turn and its run to their subsolver, and note what they gained."""
        if self.current is None:
            return
        (account, turn), self.current = self.current, None
        subsolver, now = account.subsolver, self.engine.work()
        work, solutions, best, bound = self.before
        spent = now - work
        account.started_at = account.started_at or now
        account.turns += 1
        account.work += spent
        self.spent_by_name[subsolver.name] = self.spent_by_name.get(subsolver.name, 0) + spent
        kept = 1 / (1 + spent / (shares.RECALL * now + LEAST_RECALL))
        for each in self.accounts:
            each.recent_work *= kept
            each.recent_gain *= kept
        account.recent_work += spent

        is_solved = self.solutions > solutions
        if turn.hints or turn.run is not None:
            subsolver.has_succeeded = is_solved
        if is_solved:
            self.reward_solution(account, best)
        if (rise := self.bound() - bound) > 0:
            self.bound_source = subsolver.name
        if not subsolver.role.makes_runs:
            is_refuted = self.engine.is_failed and not self.solutions
            gains = {
                SOLUTION: is_solved,
                BOUND: rise > 0 and not is_refuted,
                REFUTATION: is_refuted,
            }
            self.leaders.update({gain: account.family for gain in gains if gains[gain]})
        for member in self.team_of(account):
            if turn.hints and self.state.takes_hints:
                member.is_leading = is_solved
                member.rejections = 0 if is_solved or turn.has_gained else member.rejections + 1
            if is_solved or turn.has_gained:
                member.note_gain()
            if rise > 0:
                member.note_rise(rise, rise + self.state.gap())
        # A neighbourhood that has just paid may well have more to give.
        self.repeated = account if is_solved and subsolver.role is shares.NEIGHBOURHOOD else None
        subsolver.share = self.share(account)
        account.debt += spent / subsolver.share
        if subsolver.is_finished:
            self.keep(lambda each: each is not subsolver)
        if self.division is not None:
            self.set_pace(self.division)
            if is_solved:
                self.division.announce(account.family, True, now)

    def reward_solution(self, account: Account, old_best: int | None) -> None:
        self.best_source = account.subsolver.name
        for each in self.accounts:
            each.overtaken_at = self.searched()
        if old_best is not None and self.state.best is not None:
            gain = old_best - self.state.best
            self.usual_gain += (gain - self.usual_gain) / (4 if self.usual_gain else 1)
            account.recent_gain += 0.3 + gain / self.usual_gain
            self.work_at_solution = self.engine.work()
