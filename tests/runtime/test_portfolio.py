"""The channel between workers, and what their parent may claim."""

import os
import subprocess
import sys
from itertools import product

import pytest
from api.test_verification import MODEL
from dp.orders.order_models import load
from solver_models import COMPLETE, END, statistics, without_statistics

from fznmdd.channel import Message
from fznmdd.runtime.crew import Crew
from fznmdd.runtime.pipes import WorkerEnd, frame, seal, unseal
from fznmdd.runtime.portfolio import Portfolio
from fznmdd.runtime.processes import PipeLink
from fznmdd.runtime.worker import WorkerFinished, WorkerMisled


class Note(Message):
    BACKLOG = 3

    number: int
    padding: bytes = b""


class Other(Message):
    anything: object


class Joined(PipeLink):
    """A link whose worker is in this process."""

    def end_worker(self):
        pass


@pytest.fixture
def ends():
    up, down, crew = os.pipe(), os.pipe(), Crew(None, 1)
    link = Joined(0, up[0], down[1])
    link.open(crew.inbox)
    yield link, WorkerEnd(down[0], up[1]), crew
    link.close()
    for pipe in (down[0], up[1]):
        os.close(pipe)


def test_a_worker_gets_the_latest_messages_of_the_kind_that_it_asks_for(ends):
    link, worker, _ = ends
    for message in [*map(Note, range(10)), Other({1: [2.5, "a"]})]:
        link.post(seal(message))
    assert worker.wait_for(Other) == Other({1: [2.5, "a"]})
    assert worker.receive(Note) == [Note(7), Note(8), Note(9)] and worker.receive(Note) == []


def test_a_worker_that_does_not_read_neither_blocks_the_coordinator_nor_fills_it(ends):
    link, worker, _ = ends
    link.post(seal(Other(bytes(300_000))))
    link.wait_until_taken(60)
    for number in range(100):
        link.post(seal(Note(number, bytes(300_000))))
    assert [unseal(each, Note).number for each in link.backlogs["Note"]] == [97, 98, 99]
    assert worker.wait_for(Note) == Note(99, bytes(300_000))


def test_long_messages_arrive_whole_and_in_order_and_one_that_is_cut_short_does_not(ends):
    link, worker, crew = ends
    sent, deliveries = [Note(number, bytes(200_000)) for number in range(5)], []
    for message in sent:
        worker.send(message)
    os.write(worker.writing, frame([seal(Note(5))])[:-1])
    # This closes the pipe, and keeps the descriptor for the fixture to close.
    os.dup2(worker.reading, worker.writing)
    while (link, None) not in deliveries:
        deliveries += crew.deliveries(60)
    assert [unseal(each, Note) for _, some in deliveries[:-1] for each in some] == sent


def test_a_message_carries_only_plain_values(ends):
    with pytest.raises(ValueError):
        ends[1].send(Other(object()))
    for values, named in [((), {}), ((1, b"", 2), {}), ((1,), {"number": 1}), ((1,), {"x": 1})]:
        with pytest.raises(TypeError, match="number, padding"):
            Note(*values, **named)


def test_a_proof_does_not_count_beside_a_misreading_whichever_is_read_first():
    proof, misreading = WorkerFinished(None, None, False), WorkerMisled("tour", "is wrong", None)
    for endings in ([proof, misreading], [misreading, proof]):
        portfolio = Portfolio(load(f"{MODEL}satisfy;")[0], Crew(None, 2), None)
        for ending in endings:
            portfolio.note_ending(ending)
        assert portfolio.ending == misreading


# Only the second worker misreads the model. Its false bound reaches the first, which waits for
# that before it searches, and could then prove a false optimum. The second finds out later.
WITH_A_MISREADER = """
import time
from fznmdd.api.verification import Misreading
from fznmdd.cli.solve import main
from fznmdd.runtime.sharing import Member

def exchange(member, plain=Member.exchange):
    session, engine = member.session, member.engine
    x = session.loader.view(session.model.variables[0])
    if session.verifier.trusts("tour"):
        if member.number == 1:
            engine.restrict(x, 0, 5)
            plain(member)
            # On a busy machine, that exchange has already adopted the other's solution.
            while not member.has_news() and member.incumbent is None and session.is_optimising:
                time.sleep(0.001)
            raise Misreading("tour", "excludes a solution")
        while engine.high(x) > 5:
            plain(member)
        if session.latest is not None:
            time.sleep(60)
    plain(member)

Member.exchange = exchange
main()
"""


@pytest.mark.parametrize("goal", ["maximize gain", "satisfy"])
@pytest.mark.linux
def test_one_workers_misreading_starts_all_of_them_again(tmp_path, goal):
    # Without an annotation, an enumeration returns to the root after each solution.
    model = MODEL if goal != "satisfy" else MODEL.rpartition("solve")[0] + "solve "
    (tmp_path / "model.fzn").write_text(f"{model}{goal};")
    command = [
        sys.executable,
        "-c",
        WITH_A_MISREADER,
        "-a",
        "-s",
        "-p",
        "2",
        tmp_path / "model.fzn",
    ]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60, check=True)
    *texts, status = without_statistics(done.stdout).split(END)
    found = [(int(text[4]), int(text[11])) for text in texts]
    assert status == COMPLETE and done.stderr.count("misread as a tour") == 1
    if goal == "satisfy":
        assert sorted(found) == list(product(range(10), range(4)))
    else:
        assert found == sorted(set(found)) and found[-1] == (9, 3)
        assert statistics(done.stdout)["objectiveBound"] == "93"
