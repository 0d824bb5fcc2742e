"""Removing the atoms that are variables, such as flags, by bounding each with cells.

Where a larger value would hurt, an atom is replaced by a sum that it is always at least, and
elsewhere by one that it is always at most. That can only relax. So `load <= capacity * used`
becomes `load <= capacity`, and `used` in the objective becomes the presence of the load's items.
"""

from __future__ import annotations

from collections import Counter

from fznmdd.analysis.groups.atoms import NO_ITEM, combined
from fznmdd.analysis.groups.inequalities import is_ordering, only_bounds_cost
from fznmdd.analysis.groups.sums import STEP_WORK, TERM_WORK

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.analysis.groups.atoms import AtomSum, Inequality, Weights
    from fznmdd.analysis.groups.inequalities import InequalityWriter

    Setting = tuple[int, bool]  # a flag, and a value of it

# A set-up flag may force a flag for the group, and that one may force another.
FORCING_ROUNDS = 3


class CostReading:
    """The objective as cells and presences, and the largest of `loads` or the highest group.
    `unread` is how much the terms that were left out can vary. The highest group is not yet known
    to cover the `uncounted_items`."""

    def __init__(self) -> None:
        self.total: AtomSum = ({}, 0)
        self.peak_weight = 0
        self.least_peak = 0
        self.loads: dict[int, AtomSum] = {}  # by group
        self.unread = 0
        self.uncounted_items: set[int] = set()


class AuxiliaryRemover:
    def __init__(self, writer: InequalityWriter) -> None:
        self.writer = writer
        self.rewriter = writer.rewriter
        self.atoms = atoms = writer.atoms
        self.flags = set(filter(atoms.is_bit, atoms.variables))
        self.integers = atoms.variables.keys() - self.flags
        self.lower: dict[int, AtomSum] = {}  # by atom, where that is more than its domain says
        self.upper: dict[int, AtomSum] = {}
        self.floors = {atom: list(operands) for atom, operands in writer.maxima.items()}
        self.homes = list(atoms.groups)  # the group of each atom, also of a flag that has one
        self.explained = set[int]()  # integers whose rules the reading keeps
        self.costly: set[int] = set()  # the variables whose least values the reading knows
        # Flags such as `group <= highest`. A rule on them says that the used groups come first.
        self.peak_tests: set[int] = set()
        self.cost = CostReading()

    def bound_variables(self, objective: AtomSum) -> tuple[list[Inequality], list[Inequality]]:
        """Reads the cost, and returns the inequalities without variables and those with some."""
        rewriter, is_known = self.rewriter, self.atoms.variables.keys().isdisjoint
        done, rows = [], []
        for row in self.without_limited_maxima(rewriter.inequalities):
            if is_known(row[0]):
                done.append(row)
            elif not (self.writer.meetings and self.reads_as_conflicts(*row[:2])):
                rows.append(row)
        terms = sum([len(row[0]) for row in rows])
        rewriter.allowance.spend(STEP_WORK * len(rows) + 2 * TERM_WORK * terms)
        if self.integers:
            rows, objective = self.substitute_single_floors(rows, objective)
        self.bound_flags(rows := self.without_forced_flags(rows))
        self.read_cost(objective)
        return done, rows

    def relaxed(self, rows: list[Inequality]) -> list[Inequality]:
        """The same inequalities over cells and presences only."""
        done = []
        self.costly = self.explained.union(self.lower)
        if self.cost.peak_weight and not self.cost.loads:
            for weights, _, _ in rows:
                if not self.explained.isdisjoint(weights):
                    self.peak_tests.update(self.flags.intersection(weights))
        for weights, limit, number in rows:
            self.rewriter.pay_for(4 * len(weights))
            self.judge(weights, limit, number)
            relaxed, constant = self.at_least((weights, 0))
            done.append((relaxed, limit - constant, number))
        return done

    def without_limited_maxima(self, rows: list[Inequality]) -> Iterator[Inequality]:
        """A limit on a maximum is a limit on each of its operands."""
        maxima = self.writer.maxima
        if not maxima:
            yield from rows
            return
        # The count stops a circle of maxima.
        stack = [(row, len(maxima)) for row in reversed(rows)]
        while stack:
            (weights, limit, number), depth = stack.pop()
            own = self.atoms.variables.keys() & weights.keys()
            if len(own) != 1 or (atom := own.pop()) not in maxima or weights[atom] < 0 or not depth:
                yield weights, limit, number
                continue
            rest = without(weights, atom), 0
            for operand in maxima[atom]:
                total, constant = self.rewriter.total([(1, rest), (weights[atom], operand)])
                stack.append(((total, limit - constant, number), depth - 1))

    def reads_as_conflicts(self, weights: Weights, limit: int) -> bool:
        """A rule such as `a == b -> a == 0` keeps two items apart in some of the groups."""
        flags = self.writer.meetings.keys() & weights.keys()
        if len(flags) != 1:
            return False
        first, second, together = self.writer.meetings[flag := flags.pop()]
        rest, cells = without(weights, flag), self.atoms.grid.cells
        if not {first, second}.issuperset(map(self.atoms.items.__getitem__, rest)):
            return False
        if self.atoms.range_of((rest, weights[flag] * (1 - together)))[1] > limit:
            return False
        self.rewriter.allowance.spend(STEP_WORK + 2 * TERM_WORK * len(cells[first]))
        for group in cells[first].keys() & cells[second].keys():
            total = rest.get(cells[first][group], 0) + rest.get(cells[second][group], 0)
            if total + weights[flag] * together > limit:
                self.writer.conflicts[group].add((first, second))
        return True

    def substitute_single_floors(
        self, rows: list[Inequality], objective: AtomSum
    ) -> tuple[list[Inequality], AtomSum]:
        """An integer with only one rule `integer >= sum` is best off equal to that sum."""
        single: dict[int, AtomSum] = {}
        counts = Counter({atom: len(floors) + 1 for atom, floors in self.floors.items()})
        for weights, limit, _ in rows:
            integers = self.integers.intersection(weights)
            for atom in integers:
                counts[atom] += weights[atom] < 0
                if weights[atom] == -1 and len(integers) == 1:
                    single[atom] = without(weights, atom), -limit
        single = {atom: floor for atom, floor in single.items() if counts[atom] == 1}
        # Where the sum can be lower than the integer's domain, as for overtime, it says little.
        lows, range_of = self.atoms.lows, self.atoms.range_of
        single = {atom: each for atom, each in single.items() if range_of(each)[0] >= lows[atom]}
        self.explained.update(single)

        def substituted(weights: Weights, constant: int) -> AtomSum:
            raised = {atom for atom in single.keys() & weights.keys() if weights[atom] > 0}
            if not raised:
                return weights, constant
            rest = {atom: weight for atom, weight in weights.items() if atom not in raised}
            parts = [(weights[atom], single[atom]) for atom in raised]
            return self.rewriter.total([(1, (rest, constant)), *parts])

        for floors in self.floors.values():
            floors[:] = [substituted(*each) for each in floors] if single else floors
        changed = []
        for weights, limit, number in rows:
            weights, constant = substituted(weights, -limit)
            changed.append((weights, -constant, number))
            for atom in self.integers.intersection(weights):
                if weights[atom] == -1:
                    self.floors.setdefault(atom, []).append((without(weights, atom), constant))
        return changed, substituted(*objective)

    def slack_of(self, weights: Weights, limit: int) -> int:
        """How far the sum may rise from its least value."""
        lows, highs = self.atoms.lows, self.atoms.highs
        for atom, weight in weights.items():
            limit -= weight * (lows[atom] if weight > 0 else highs[atom])
        return limit

    def without_forced_flags(self, rows: list[Inequality]) -> list[Inequality]:
        """Where the model fixes an item, the flags of its group are left only one value."""
        lows, highs = self.atoms.lows, self.atoms.highs
        for _ in range(FORCING_ROUNDS if self.flags else 0):
            forced = {}
            for weights, limit, _ in rows:
                slack = self.slack_of(weights, limit)
                for flag in self.flags.intersection(weights):
                    if abs(weights[flag]) > slack:
                        forced[flag] = int(weights[flag] < 0)
            if not forced:
                break
            self.flags.difference_update(forced)
            for flag, value in forced.items():
                lows[flag] = highs[flag] = value
            rows = [
                (
                    {atom: weight for atom, weight in weights.items() if atom not in forced},
                    limit - sum([weights[flag] * forced[flag] for flag in weights.keys() & forced]),
                    number,
                )
                for weights, limit, number in rows
            ]
        return rows

    def bound_flags(self, rows: list[Inequality]) -> None:
        """Find the cells of one group that each force a flag to be 1, and those that force 0."""
        groups, flags = self.atoms.groups, self.flags
        causes: dict[Setting, set[int]] = {}
        chains: set[tuple[Setting, Setting]] = set()
        for weights, limit, _ in rows if flags else ():
            own = flags.intersection(weights)
            if len(own) > 2:
                own = {max(own, key=lambda flag: -weights[flag])}
            slack = self.slack_of(weights, limit)
            for flag in own:
                setting, room = (flag, weights[flag] < 0), slack - abs(weights[flag])
                forcing = causes.setdefault(setting, set())
                for atom, weight in weights.items():
                    if groups[atom] is not None:
                        if weight > room and weight > 0:
                            forcing.add(atom)
                    elif atom != flag and abs(weight) > room and atom in flags:
                        chains.add(((atom, weight > 0), setting))
        causes = {key: own for key, own in causes.items() if self.atoms.group_of(own) is not None}
        for _ in range(FORCING_ROUNDS if chains else 0):
            self.rewriter.allowance.spend(STEP_WORK * len(chains))
            offers: dict[Setting, dict[int | None, set[int]]] = {}
            for first, second in sorted(chains):
                if first in causes:
                    by_group = offers.setdefault(second, {})
                    group = groups[next(iter(causes[first]))]
                    by_group.setdefault(group, set()).update(causes[first])
            for setting, by_group in offers.items():
                if setting in causes:
                    causes[setting] |= by_group.get(groups[next(iter(causes[setting]))], set())
                else:
                    causes[setting] = max(by_group.values(), key=len)
        for (flag, value), forcing in causes.items():
            presence = self.atoms.presence(forcing)
            self.homes[flag] = groups[presence]
            if value:
                self.lower[flag] = {presence: 1}, 0
            else:
                self.upper[flag] = {presence: -1}, 1

    def at_least(self, total: AtomSum) -> AtomSum:
        """A sum of cells and presences that the given sum is always at least."""
        weights, constant = dict(total[0]), total[1]
        for atom in self.atoms.variables.keys() & total[0].keys():
            weight = weights.pop(atom)
            bound = (self.lower if weight > 0 else self.upper).get(atom)
            if bound is None:
                constant += weight * (self.atoms.lows if weight > 0 else self.atoms.highs)[atom]
            else:
                weights, constant = combined([(1, (weights, constant)), (weight, bound)])
        return weights, constant

    def judge(self, weights: Weights, limit: int, number: int) -> None:
        """Note a constraint as left out if replacing its variables loses some of its meaning."""
        variables = self.atoms.variables.keys() & weights.keys()
        homes = {self.homes[atom] if atom < len(self.homes) else None for atom in weights}
        if not self.explained.isdisjoint(variables):
            integers = self.integers.intersection(variables)
            if integers <= self.explained and min(map(weights.__getitem__, integers)) >= -1:
                return
        if len(homes) == 1 and None not in homes:
            helping = [atom for atom in variables if weights[atom] < 0 and atom in self.lower]
            if not helping or self.is_switched(weights, limit, helping[0]):
                return
        elif is_ordering(self.homes, weights) or only_bounds_cost(
            self.atoms, weights, limit, self.costly
        ):
            self.writer.orderings.add(number)
            return
        elif variables <= self.peak_tests and len(homes) == 2:
            self.writer.orderings.add(number)
            return
        if -self.atoms.range_of(self.at_least(combined([(-1, (weights, 0))])))[0] > limit:
            self.rewriter.left_out.add(number)

    def is_switched(self, weights: Weights, limit: int, flag: int) -> bool:
        """Whether an inequality always holds while the cells that force a flag are all 0."""
        forcing = set(self.atoms.cells_of(next(iter(self.lower[flag][0]))))
        rest, constant = self.at_least((without(weights, flag), 0))
        free = [atom for atom in rest if not forcing.issuperset(self.atoms.cells_of(atom))]
        return (
            constant + sum([max(rest[atom], 0) * self.atoms.highs[atom] for atom in free]) <= limit
        )

    def read_cost(self, objective: AtomSum) -> None:
        weights, constant = objective
        cost, atoms = self.cost, self.atoms
        peaks = [atom for atom in weights if atom in self.floors and weights[atom] > 0]
        for atom in sorted(peaks, key=lambda atom: -weights[atom])[:2]:
            if not cost.peak_weight and (shift := self.read_peak(atom)) is not None:
                cost.peak_weight = weights[atom]
                weights, constant = without(weights, atom), constant + weights[atom] * shift
        for atom in atoms.variables.keys() & weights.keys():
            if atom not in (self.lower if weights[atom] > 0 else self.upper):
                cost.unread += abs(weights[atom]) * (atoms.highs[atom] - atoms.lows[atom])
        cost.total = self.at_least((weights, constant))

    def read_peak(self, peak: int) -> int | None:
        """If the atom is at least the highest group or the largest load, plus some shift: that."""
        root, floors, shifts = self.rewriter.root, [], {peak: 0}
        view = root.view(variable := self.atoms.variables[peak])
        least = root.low(view) if self.rewriter.sums[variable][0][peak] > 0 else -root.high(view)
        stack = [peak]
        while stack:
            atom = stack.pop()
            for weights, constant in self.floors[atom]:
                self.rewriter.allowance.spend(STEP_WORK + 3 * TERM_WORK * len(weights))
                inner = next(iter(weights), NO_ITEM)
                if weights == {inner: 1} and inner in self.floors:
                    if inner not in shifts:
                        shifts[inner] = shifts[atom] + constant
                        stack.append(inner)
                elif (floor := self.at_least((weights, constant + shifts[atom])))[0]:
                    floors.append(floor)
                else:
                    least = max(least, floor[1])
        if not floors:
            return None
        if (shift := self.shift_of_highest(floors, least)) is None:
            floors.sort(key=lambda floor: len(floor[0]))
            loads = {self.atoms.group_of(floor[0]): floor for floor in floors}
            self.cost.loads = {group: load for group, load in loads.items() if group is not None}
            if len(self.cost.loads) < 2:
                self.cost.loads = {}
                return None
            # That the peak is at least one item's own weight is a usual redundant rule.
            items = [self.atoms.single_item_of(weights) for weights, _ in floors]
            is_whole = items.count(NO_ITEM) <= len(self.cost.loads)
            shift, self.cost.unread = 0, self.cost.unread + (not is_whole)
        self.explained.update(shifts)
        self.cost.least_peak = least - shift
        return shift

    def shift_of_highest(self, floors: list[AtomSum], least: int) -> int | None:
        """A shift such that each positive cell lifts a floor to its group's number plus that."""
        atoms = self.atoms
        levels: dict[int, int] = {}
        for weights, constant in floors:
            if len(weights) > 1 and atoms.single_item_of(weights) == NO_ITEM:
                return None
            for atom, weight in weights.items():
                if weight > 0 or atoms.is_bit(atom):
                    for cell in atoms.cells_of(atom):
                        level = constant + weight
                        levels[cell] = max(level, levels.get(cell, level))
        groups = atoms.grid.groups
        shifts = Counter([level - groups[cell] for cell, level in levels.items()])
        for shift, _ in shifts.most_common(1):
            self.cost.uncounted_items = {
                atoms.items[cell]
                for cell, own in enumerate(groups)
                if max(levels.get(cell, least), least) < own + shift
            }
            if len(self.cost.uncounted_items) < len(atoms.grid.cells):
                return shift
        self.cost.uncounted_items = set()
        return None


def without(weights: Weights, atom: int) -> Weights:
    rest = dict(weights)
    del rest[atom]
    return rest
