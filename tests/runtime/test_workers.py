"""Workers that load the model themselves, and workers that are lost or cannot be believed."""

import os
import re
import subprocess
import sys
from array import array
from collections import Counter
from unittest.mock import patch

import pytest
from solver_models import COMPLETE, END, ENDLESS_PROOF, THREE_VALUES, UPWARD

from fznmdd.api.settings import Settings
from fznmdd.errors import SolverError
from fznmdd.runtime.crew import Crew, Link
from fznmdd.runtime.found import Found, checked
from fznmdd.runtime.jobs import Job, fingerprint
from fznmdd.runtime.pipes import seal, unseal
from fznmdd.runtime.portfolio import Portfolio
from fznmdd.runtime.sharing import Incumbent
from fznmdd.runtime.worker import Loaded, Start

SPAWNING = os.environ | {"FZNMDD_START": "spawn"}
PAIR = """var 0..9: x :: output_var; var 0..9: y; constraint int_lin_le([1, 1], [x, y], 9);
    solve maximize x;"""


def load(text):
    return Job.of("model.fzn", text.encode(), Settings()).load()


@pytest.mark.parametrize(
    "model, answer",
    [
        (f"{THREE_VALUES}{UPWARD} maximize x;", f"x = 3;\n{END}{COMPLETE}"),
        ("var 0.5..2.5: f :: output_var; solve maximize f;", f"f = 2.5;\n{END}"),
    ],
)
def test_spawned_workers_solve_a_model_from_standard_input(solver, model, answer):
    process = solver.start(None, "-p", "2", env=SPAWNING)
    output, errors = process.communicate(model, timeout=60)
    assert output.startswith(answer) and output.endswith(COMPLETE) and errors == ""


def test_bad_input_is_reported_once_however_many_workers_read_it(solver):
    done = solver.run("nonsense", "-p", "2", env=SPAWNING)
    assert done.returncode == 1 and done.stderr.count("fzn-mddcp:") == 1


@pytest.mark.parametrize(
    "values, objective, fault",
    [
        ([7, 3], 7, "violates"),
        ([10, -1], 10, "domain"),
        ([7, 2], 8, "misstated"),
        ([7], 7, "number"),
    ],
)
def test_the_coordinator_checks_each_solution(values, objective, fault):
    session = load(PAIR)
    assert checked(session, Found(array("q", [6, 3]).tobytes(), [], 6)).values == (6,)
    with pytest.raises(SolverError, match=fault):
        checked(session, Found(array("q", values).tobytes(), [], objective))


@pytest.mark.parametrize("y, objective, fault", [(3, -7, "violates"), (2, -8, "misstated")])
def test_a_worker_checks_the_solution_that_it_adopts(y, objective, fault):
    sender, receiver = load(PAIR), load(PAIR)
    for view, value in zip(sender.loader.views(sender.model.variables), (7, y), strict=True):
        sender.engine.restrict(view, value, value)
    with pytest.raises(SolverError, match=fault):
        receiver.adopt_solution(objective, sender.engine.lower_bounds(sender.engine.side_count()))


class Scripted(Crew):
    """Its workers say only what the test makes them say."""

    def launch(self):
        link = Link()
        link.open = link.end_worker = lambda *arguments: None
        return link

    def say(self, link, message):
        self.inbox.put((link, message and [seal(message)]))
        list(self.portfolio.read_all(0))
        self.portfolio.staff.review(0)


@pytest.fixture
def crew():
    crew = Scripted(None, 3)
    crew.said = []
    crew.portfolio = Portfolio(load(PAIR), crew, None, crew.said.append)
    crew.portfolio.staff.review(0)
    for link in crew.links:
        crew.say(link, Loaded(None))
    return crew


def number_of(link):
    return unseal(link.backlogs["Start"][0], Start).number


def test_a_replacement_gets_the_lost_number_and_what_it_missed(crew):
    crew.say(crew.links[2], Incumbent(-5, b"best"))
    crew.say(crew.links[0], Incumbent(-4, b"worse"))
    crew.say(crew.links[1], None)
    crew.say(link := crew.links[2], Loaded(fingerprint(load(PAIR))))
    assert number_of(link) == 1 and link.backlogs["Incumbent"] == [seal(Incumbent(-5, b"best"))]
    assert crew.said == ["worker 2 died; search goes on without it"]


def test_a_worker_that_loaded_another_model_is_told_nothing_and_not_believed(crew):
    crew.size = 4
    crew.portfolio.staff.review(0)
    crew.say(link := crew.links[3], Loaded(fingerprint(load(PAIR.replace("0..9: y", "0..8: y")))))
    crew.say(link, Incumbent(-5, b""))
    assert not link.backlogs and crew.portfolio.incumbent is None and "differently" in crew.said[0]


def test_the_first_role_goes_to_another_worker_when_its_machine_leaves(crew):
    first, second, third = crew.links
    crew.size, first.has_left = 2, True
    crew.say(first, None)
    crew.say(crew.links[1], Loaded(None))
    assert third.is_closed and crew.links[0] is second and number_of(crew.links[1]) == 0


def test_a_silent_worker_is_replaced_and_the_next_gets_more_time(crew):
    staff, (first, *others) = crew.portfolio.staff, crew.links
    patience = staff.patience
    staff.review(0.6 * patience)
    staff.hear(first)
    staff.review(0.6 * patience)
    assert all([link.is_closed for link in others]) and not first.is_closed
    assert len(crew.links) == 3 and staff.patience == 2 * patience


def test_what_a_lost_worker_never_read_is_freed(crew):
    lost = crew.links[1]
    crew.say(crew.links[0], Incumbent(-5, b"best"))
    assert lost.backlogs
    crew.say(lost, None)
    assert not lost.backlogs


def test_a_thread_that_cannot_start_is_a_clear_error():
    with patch("threading.Thread.start", side_effect=RuntimeError("can't start new thread")):
        with pytest.raises(SolverError, match="limit on memory or on processes"):
            Link().open(None)


def test_the_solve_ends_only_when_no_worker_is_left(crew):
    for _ in range(5):
        crew.say(crew.links[0], None)
    with pytest.raises(SolverError, match="no worker is left"):
        crew.say(crew.links[0], None)


WITH_A_DEATH = """
import os
from fznmdd.cli.solve import main
from fznmdd.runtime.sharing import Member

Member.announce_solution = lambda member: os._exit(9)
main()
"""


@pytest.mark.linux
def test_a_solution_outlives_the_worker_that_found_it(tmp_path):
    (tmp_path / "model.fzn").write_text(ENDLESS_PROOF)
    command = [sys.executable, "-c", WITH_A_DEATH, "-p", "2", tmp_path / "model.fzn"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert (done.stdout, done.returncode) == (f"b = false;\n{END}", 1)
    assert re.fullmatch(r"(% Warning: worker . died.*\n){4}.*no worker is left.*\n", done.stderr)


@pytest.mark.linux
@pytest.mark.posix
def test_random_models_agree_with_brute_force_while_workers_fail():
    from fuzz import faults
    from fuzz.campaign import failures

    tally = Counter()
    assert list(failures(faults, range(12), tally)) == []
    assert tally["proved after a fault"] and tally["spawned"]
