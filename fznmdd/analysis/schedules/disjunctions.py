"""Machines from pairs of times of which one or the other must come first."""

from __future__ import annotations

from itertools import combinations

from fznmdd.analysis.schedules.schedule import Resource, Task

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.schedules.gaps import Gaps
    from fznmdd.model.terms import Variable

    # By two times: the lag between them if they come in this order. One of the two orders holds.
    Lags = dict[Variable, dict[Variable, int]]

# A model leaves out the pairs that its precedences order. So times are taken for one machine if
# this many of their pairs are kept apart.
LEAST_DENSITY = 0.6
PAIR_WORK = 400


def machines_of_pairs(gaps: Gaps) -> list[Resource]:
    lags = disjunctions(gaps)
    groups = []
    for times in components(lags):
        pairs = sum([len(lags[time]) for time in times])
        is_dense = pairs >= LEAST_DENSITY * len(times) * (len(times) - 1)
        groups += [times] if is_dense else cliques(times, lags)
    gaps.work += PAIR_WORK * sum([len(times) ** 2 for times in groups])
    return [machine for times in groups if (machine := as_machine(gaps, times, lags))]


def disjunctions(gaps: Gaps) -> Lags:
    """A literal may imply one order, and its negation the other. Lags that add up to 2 or less
    only say that the times differ."""
    lags: Lags = {}
    for (one, other), guards in gaps.guards.items():
        lag, literal = max(guards)
        opposite = gaps.guards.get((other, one))
        if one.index < other.index and opposite and lag + max(opposite)[0] > 2:
            back, otherwise = max(opposite)
            if otherwise != literal ^ 1 and otherwise not in gaps.implied.get(literal ^ 1, ()):
                found = gaps.consequences(literal ^ 1, True)
                back = max([gap[2] for gap in found if gap[:2] == (other, one)], default=-lag)
            if lag + back > 2:
                lags.setdefault(one, {})[other] = lag
                lags.setdefault(other, {})[one] = back
    return lags


def components(lags: Lags) -> list[list[Variable]]:
    seen: set[Variable] = set()
    found = []
    for first in lags:
        if first not in seen:
            seen.add(first)
            times = [first]
            for time in times:
                new = [other for other in lags[time] if other not in seen]
                seen.update(new)
                times += new
            found.append(sorted(times, key=lambda time: time.index))
    return found


def cliques(times: list[Variable], lags: Lags) -> list[list[Variable]]:
    """Greedy ones, until each pair is in some."""
    covered: dict[Variable, set[Variable]] = {time: set() for time in times}
    found = []
    for one in times:
        for other in lags[one]:
            if other not in covered[one]:
                clique = [one, other]
                rest = [time for time in lags[one] if time in lags[other]]
                while rest:
                    clique.append(rest[0])
                    rest = [time for time in rest if time in lags[clique[-1]]]
                for time in clique:
                    covered[time].update(clique)
                found.append(clique)
    return found


def as_machine(gaps: Gaps, times: list[Variable], lags: Lags) -> Resource | None:
    """The times may be starts or ends. The better guess leaves the less to set-up times."""
    members = set(times)
    own = {a: {b: lag for b, lag in lags[a].items() if b in members} for a in times}
    ends = {b: -min([own[a][b] for a in own[b]]) for b in times}
    guesses = [
        [
            Task(a, offsets[a], min([lag + offsets[b] for b, lag in own[a].items()]) - offsets[a])
            for a in times
        ]
        for offsets in (dict.fromkeys(times, 0), ends)
    ]
    tasks = max(guesses, key=lambda guess: sum([task.duration for task in guess]))
    if min([task.duration for task in tasks]) <= 0:
        return None
    setups = [[0] * len(tasks) for _ in tasks]
    is_certain = True
    for i, j in combinations(range(len(tasks)), 2):
        a, b = times[i], times[j]
        forth = tasks[i].offset + tasks[i].duration - tasks[j].offset
        back = tasks[j].offset + tasks[j].duration - tasks[i].offset
        if b in own[a]:
            setups[i][j], setups[j][i] = own[a][b] - forth, own[b][a] - back
        else:
            is_certain &= gaps.sure_lag(a, b) >= forth or gaps.sure_lag(b, a) >= back
    return Resource(tasks, 1, is_certain, setups=setups if any(map(any, setups)) else None)
