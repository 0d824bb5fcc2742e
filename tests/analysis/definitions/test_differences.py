"""The longest path between two variables, against the least gap between them in any solution."""

from itertools import product
from random import Random

from dp.orders.order_models import Writer, root_of

from fznmdd.analysis.definitions.differences import Differences
from fznmdd.analysis.definitions.graph import definitions_of
from fznmdd.analysis.definitions.tabulation import Tabulation
from fznmdd.budgets import Allowance

LABELS, TIMES = 3, range(-4, 8)
STYLES = ("always", "if", "unless", "negated", "under the test itself")


def add_step(writer, random, choice, earlier, later):
    """A scaled delay that depends on the choice, perhaps under a condition. Returns its test."""
    scale, delays = random.choice((1, 2, 3)), [random.randint(-4, 4) for _ in range(LABELS)]
    terms = [(scale, earlier), (1, writer.lookup(choice, delays)), (-scale, later)]
    style, label = random.choice(STYLES), random.randrange(LABELS)
    if style == "always":
        writer.linear("int_lin_le", terms, 0)
    elif style == "under the test itself":
        writer.linear("int_lin_le_imp", terms, 0, writer.test("int_eq_reif", choice, label + 1))
    else:
        holds, is_chosen = writer.declare("bool"), writer.test("int_eq_reif", choice, label + 1)
        if style == "negated":
            writer.linear("int_lin_le_reif", [(-factor, x) for factor, x in terms], -1, holds)
            writer.post("bool_clause", [], [holds, is_chosen])
        else:
            writer.linear("int_lin_le_imp", terms, 0, holds)
            clause = ([holds], [is_chosen]) if style == "if" else ([holds, is_chosen], [])
            writer.post("bool_clause", *clause)

    def is_met(chosen, first, second):
        applies = style == "always" or (chosen == label) != (style == "unless")
        return not applies or scale * first + delays[chosen] <= scale * second

    return is_met


def differences_of(writer):
    """The model's first variable is the choice."""
    root = root_of(writer.finish(None))
    tabulation = Tabulation(definitions_of(root), Allowance(10**8, 10**8), 0)
    tabulation.add_input(root.model.variables[0])
    tabulation.run()
    differences = Differences(tabulation, LABELS, set())
    differences.read_model()
    return root, differences


def test_times_with_unequal_factors_imply_no_false_gap():
    for early, late in product((1, 2, 3), repeat=2):
        writer, delays = Writer(), [-2, 1, 3]
        choice = writer.integer(1, LABELS)
        a, b = (writer.integer(TIMES[0], TIMES[-1]) for _ in range(2))
        writer.linear("int_lin_le", [(early, a), (1, writer.lookup(choice, delays)), (-late, b)], 0)
        root, differences = differences_of(writer)
        first, last = (differences.point(root.model.variables[index]) for index in (1, 2))
        onward = differences.longest_paths(first, (0,), ())
        for label, delay in enumerate(delays):
            gaps = [y - x for x, y in product(TIMES, repeat=2) if early * x + delay <= late * y]
            assert onward.gap_at(last, label) <= min(gaps), (early, late)


def test_a_gap_holds_in_every_solution_and_is_mostly_the_least_one():
    tight = 0
    for seed in range(40):
        random, writer = Random(seed), Writer()
        choice = writer.integer(1, LABELS)
        a, b, c = (writer.integer(TIMES[0], TIMES[-1]) for _ in range(3))
        steps = [add_step(writer, random, choice, *pair) for pair in ((a, b), (b, c))]
        root, differences = differences_of(writer)
        first, last = (differences.point(root.model.variables[index]) for index in (1, 3))
        onward, back = (differences.longest_paths(each, (0,), ()) for each in (first, last))
        for label in range(LABELS):
            gaps = [
                z - x
                for x, y, z in product(TIMES, repeat=3)
                if steps[0](label, x, y) and steps[1](label, y, z)
            ]
            assert onward.gap_at(last, label) <= min(gaps), seed
            assert back.gap_at(first, label) <= -max(gaps), seed
            tight += onward.gap_at(last, label) == min(gaps)
    assert tight > 25
