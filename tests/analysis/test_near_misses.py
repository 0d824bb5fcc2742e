"""Sums and times that a reader of sequences must not take for simpler ones."""

from collections import Counter
from random import Random

import pytest
from dp.orders.order_models import Writer
from fuzz.stores import all_solutions, count_parts, misreading, readings_of

from fznmdd.diagram.operations import restrict
from fznmdd.engine import shifted


def text_with(writer, array):
    shape = f"array [1..{len(array)}] of var int: x :: output_array([1..{len(array)}])"
    writer.variables.append(f"{shape} = [{','.join(array)}];")
    return writer.finish(None)


def parts_read(writer, array):
    """Check every reading against one solution for each word of the array."""
    text, tally = text_with(writer, array), Counter()
    solutions = all_solutions(text)
    assert solutions
    for reading in readings_of(text):
        count_parts(reading, tally)
        assert misreading(reading, solutions, tally) is None
    return tally


def add_row(writer, length):
    """It never has the value 2 twice running."""
    row = [writer.integer(1, 2) for _ in range(length)]
    writer.post("mddcp_regular", row, 2, 1, 2, [1, 2, 1, 0], 1, "1..2")
    return row


@pytest.mark.parametrize("kind", ["one row", "two rows", "neighbours"])
def test_a_diagram_carries_only_a_sum_of_its_own_single_layers(kind):
    random, writer = Random(0), Writer()
    array = add_row(writer, 5) + add_row(writer, 4)
    indexes = array if kind == "two rows" else array[:5]
    if kind == "neighbours":
        indexes = [writer.total([(2, array[i]), (1, array[i + 1])], -2) for i in range(4)]
    writer.total([(1, writer.lookup(each, random.sample(range(20), 4))) for each in indexes])
    assert parts_read(writer, array)["with carried sums"] == (kind == "one row")


@pytest.mark.parametrize("fault", ["a lost path", "a wrong cost", "a cluster's lost path"])
def test_the_diagram_reading_rejects_a_solution_that_its_diagrams_get_wrong(fault):
    writer = Writer()
    row, others = add_row(writer, 4), [writer.integer(1, 2) for _ in range(3)]
    writer.total([(1, writer.lookup(each, [place, 7])) for place, each in enumerate(row)])
    for last in ([2, 2, 2], [2, 2, 1]):
        writer.post("mddcp_table_int", others, [1, 1, 1, 1, 2, 1, 2, 1, 2, *last])
    text = text_with(writer, row + others)
    reading, solutions = readings_of(text)[0], all_solutions(text)
    assert misreading(reading, solutions, Counter()) is None
    (carried,), (cluster,) = reading.carried, reading.clusters
    if fault == "a wrong cost":
        carried.total = shifted(carried.total, 1)
    else:
        diagram, layers = (carried, 4) if fault == "a lost path" else (cluster, 3)
        diagram.graph = restrict(diagram.graph, [[(1, 1)]] + [[(1, 2)]] * (layers - 1))
    assert "the diagram reading rejects" in misreading(reading, solutions, Counter())


def test_a_deadline_on_arriving_does_not_limit_the_wait_that_follows():
    random, writer = Random(0), Writer()
    array = [writer.integer(1, 4) for _ in range(4)]
    writer.post("mddcp_all_different", array)
    deadlines, openings, start = [10, 38, 48, 20], [14, 4, 19, 24], None
    for place, stop in enumerate(array):
        before, (arrival, start) = start, (writer.integer(0, 60) for _ in range(2))
        if place:
            pair = writer.total([(4, array[place - 1]), (1, stop)], -4)
            leg = writer.lookup(pair, random.choices((1, 2), k=16))
            writer.linear("int_lin_le", [(1, before), (1, leg), (-1, arrival)], 0)
        writer.post("int_le", arrival, writer.lookup(stop, deadlines))
        writer.post("int_le", arrival, start)
        writer.post("int_le", writer.lookup(stop, openings), start)
    assert parts_read(writer, array)["with time resources"]
