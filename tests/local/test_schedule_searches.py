from itertools import combinations, permutations
from random import Random

import pytest
from fuzz.running import Settings, opened
from fuzz.schedule_models import Machine as MachineModel
from fuzz.schedule_models import fits, random_project

from fznmdd.analysis.root import Root
from fznmdd.analysis.schedules.projects import project_of
from fznmdd.analysis.schedules.reader import schedule_of
from fznmdd.local.schedules.evolution import Evolution
from fznmdd.local.schedules.network import Network
from fznmdd.local.schedules.project import Machine, Project, Resource
from fznmdd.local.schedules.relinking import Relinking
from fznmdd.subsolvers.local_search import prepare


def drawn_project(random, is_job_shop, size=6):
    durations = [random.randint(1, 6) for _ in range(size)]
    releases, tails = ([random.choice((0, 0, 3)) for _ in durations] for _ in range(2))
    pairs = [pair for pair in combinations(range(size), 2) if random.random() < 1.2 / size]
    precedences = [(a, b, random.choice((0, 0, 2, -durations[a]))) for a, b in pairs]
    tasks = random.sample(range(size), size)
    groups = [tasks[: size // 2], tasks[size // 2 - (not is_job_shop) :]]
    has_setups = random.random() < 0.3
    machines = [
        Machine(own, [[random.randint(1, 2) for _ in own] for _ in own] if has_setups else [])
        for own in groups
    ]
    unit = random.choice((1, 2**30))  # large amounts need a word each
    resources = [
        Resource(5 * unit, {task: unit * random.randint(1, 4) for task in range(size)})
        for _ in range(0 if is_job_shop else 3)
    ]
    return Project(durations, releases, tails, precedences, machines, resources, [])


def is_valid(project, starts):
    """`starts` may have only some of the tasks."""
    ends = {task: start + project.durations[task] for task, start in starts.items()}
    for machine in project.machines:
        queue = sorted((starts[t], i, t) for i, t in enumerate(machine.tasks) if t in starts)
        for (_, i, one), (start, j, _) in combinations(queue, 2):
            if ends[one] + (machine.setups[i][j] if machine.setups else 0) > start:
                return False
    lengths = [project.durations[task] for task in starts]
    return (
        all(start >= project.releases[task] for task, start in starts.items())
        and all(ends[a] + gap <= starts[b] for a, b, gap in project.precedences if b in starts)
        and all(
            fits(list(starts.values()), lengths, [each.uses[t] for t in starts], each.capacity)
            for each in project.resources
        )
    )


def plain_schedule(project, order):
    starts = {}
    for task in order:
        starts[task] = 0
        while not is_valid(project, starts):
            starts[task] += 1
    return [starts[task] for task in range(len(order))]


def length_of(project, starts):
    return max(map(sum, zip(starts, project.durations, project.tails, strict=True)))


def test_serial_generation_agrees_with_the_plain_one():
    for seed in range(60):
        random = Random(seed)
        project = drawn_project(random, seed % 3 == 0, 8)
        network = Network(project, 0)
        order = network.listed([random.randrange(9) for _ in project.durations])
        assert network.schedule(order) == plain_schedule(project, order)


@pytest.mark.parametrize("kind", [Relinking, Evolution])
def test_the_searches_find_valid_schedules_as_short_as_any_list_gives(kind):
    for seed in range(25):
        project = drawn_project(Random(seed), kind is Relinking)
        network, search = Network(project, 0), kind(project, seed)
        lengths = [
            length_of(project, network.schedule(list(order)))
            for order in permutations(range(6))
            if all(order.index(a) < order.index(b) for a, b, _ in project.precedences)
        ]
        search.run(1_000_000)
        assert is_valid(project, dict(enumerate(search.starts)))
        assert length_of(project, search.starts) == search.length <= min(lengths)


@pytest.mark.parametrize("spelling", ["boxes", "big-M", "ranks", "sums by time", "sums by task"])
def test_a_makespan_is_read_whole_in_each_spelling(spelling):
    """The others have fixed tasks, or times of two values, which pairs and sums do not read."""
    reached = 0
    for seed in range(12):
        text, optimum = random_project(Random(seed), spelling)
        with opened(text, Settings([]), 100) as session:
            if optimum is not None:
                schedule, _ = schedule_of(Root(session.loader, session.strategy.state.objective))
                if schedule.resources and schedule.makespan and (found := project_of(schedule)):
                    search = Evolution(found.project, 0)
                    search.run(300_000)
                    reached += search.length == optimum
    assert reached >= 3


@pytest.mark.parametrize("spelling", ["disjunctive", "pairs", "big-M"])
def test_moves_on_a_list_reach_the_optimum_of_other_objectives(spelling):
    for seed in range(4):
        text, optimum = MachineModel(Random(seed), spelling).write()
        if optimum is None:
            continue
        with opened(text, Settings([]), 100) as session:
            steps = prepare(Root(session.loader, session.strategy.state.objective), 10**6, 0)
            with pytest.raises(StopIteration) as end:
                while True:
                    next(steps)
        decisions, search = end.value.value
        assert len(decisions.shapes) == 1
        search.adopt(decisions.values(lambda view: None))
        for _, _ in zip(range(6), search.steps(), strict=False):
            pass
        assert (search.annealer.fewest_broken, search.annealer.best_cost) == (0, optimum)
