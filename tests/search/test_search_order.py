"""Search visits solutions in the order that MiniZinc's handbook gives for each annotation.

The variables are unconstrained, so that a plain recursion over lists of values is the oracle.
"""

import pytest
from fuzz.running import Settings, opened

from fznmdd.search.selection import VALUE_CHOICES, VARIABLE_CHOICES

DOMAINS = [[2, 3, 4, 9], [-5, -4, -1, 0, 1, 6], [1, 4, 5], [0, 1, 12]]
DEGREES = [1, 3, 0, 2]


def mean(values):
    return (values[0] + values[-1]) / 2


def median(values):
    return values[(len(values) - 1) // 2]


def lower_half(values):
    return [value for value in values if value <= mean(values)]


def first_interval(values):
    run = [value for place, value in enumerate(values) if value == values[0] + place]
    return run if run != values else lower_half(values)


# The values of the first branch.
BRANCHES = {
    "indomain": lambda values: values[:1],
    "indomain_min": lambda values: values[:1],
    "indomain_max": lambda values: values[-1:],
    "indomain_middle": lambda values: [min(values, key=lambda value: abs(value - mean(values)))],
    "indomain_median": lambda values: [median(values)],
    "indomain_split": lower_half,
    "indomain_reverse_split": lambda values: values[len(lower_half(values)) :],
    "indomain_interval": first_interval,
    "outdomain_min": lambda values: values[1:],
    "outdomain_max": lambda values: values[:-1],
    "outdomain_median": lambda values: [value for value in values if value != median(values)],
}
# The first variable with the lowest score is taken.
SCORES = {
    "input_order": lambda values, degree: 0,
    "first_fail": lambda values, degree: len(values),
    "anti_first_fail": lambda values, degree: -len(values),
    "smallest": lambda values, degree: values[0],
    "largest": lambda values, degree: -values[-1],
    "occurrence": lambda values, degree: -degree,
    "most_constrained": lambda values, degree: (len(values), -degree),
    "max_regret": lambda values, degree: values[0] - values[1],
    "dom_w_deg": lambda values, degree: len(values) / (1 + degree),
}
RANDOM_CHOICES = ["indomain_random", "indomain_split_random", "outdomain_random"]


def plain_search(domains, score, branch):
    unfixed = [place for place, values in enumerate(domains) if len(values) > 1]
    if not unfixed:
        yield tuple(values[0] for values in domains)
        return
    place = min(unfixed, key=lambda place: score(domains[place], DEGREES[place]))
    first = branch(domains[place])
    for part in (first, [value for value in domains[place] if value not in first]):
        yield from plain_search([*domains[:place], part, *domains[place + 1 :]], score, branch)


def visited(annotations, *flags):
    text = ""
    for name, values in zip("abcd", DOMAINS, strict=True):
        text += f"var {set(values)}: {name} :: output_var;\n"
    for name, degree in zip("abcd", DEGREES, strict=True):
        text += f"constraint int_le({name}, 99);\n" * degree
    with opened(f"{text}solve :: {annotations} satisfy;", Settings(flags), 10**6) as session:
        return [tuple(each.value for each in session.model.variables) for _ in session.solutions()]


def search(variable_choice, value_choice, names="a,b,c,d"):
    return f"int_search([{names}], {variable_choice}, {value_choice}, complete)"


def test_every_choice_is_tested():
    assert {*BRANCHES, *RANDOM_CHOICES} == VALUE_CHOICES.keys()
    assert {*SCORES, "impact"} == VARIABLE_CHOICES.keys()


@pytest.mark.parametrize("learning", ["on", "off"])
@pytest.mark.parametrize("value_choice", BRANCHES)
def test_each_pair_of_choices_gives_its_order(value_choice, learning):
    for variable_choice, score in SCORES.items():
        expected = list(plain_search(DOMAINS, score, BRANCHES[value_choice]))
        found = visited(search(variable_choice, value_choice), f"--learning={learning}")
        assert found == expected, variable_choice


@pytest.mark.parametrize("value_choice", RANDOM_CHOICES)
def test_a_random_choice_visits_everything_and_can_start_anywhere(value_choice):
    runs = [visited(search("impact", value_choice), f"-r={seed}") for seed in range(40)]
    everything = sorted(visited(search("input_order", "indomain_min")))
    assert all(sorted(run) == everything for run in runs)
    assert {run[0][0] for run in runs} == set(DOMAINS[0])


def test_a_sequence_of_searches_finishes_each_before_the_next():
    parts = [search("input_order", "indomain_max", "d,c"), search("input_order", "indomain", "b,a")]
    found = visited(f"seq_search([{', '.join(parts)}])")
    assert found == sorted(found, key=lambda row: (-row[3], -row[2], row[1], row[0]))


@pytest.mark.parametrize("flags", [[], ["-f"], ["--learning=off"]])
def test_a_warm_start_is_the_first_solution(solver, flags):
    model = "var 1..9: x :: output_var; var 1..9: y :: output_var; constraint int_ne(x, y);"
    model += f"solve :: warm_start([x, y], [7, 4]) :: {search('first_fail', 'indomain', 'x,y')}"
    assert solver.run(f"{model} minimize x;", "-a", *flags).stdout.startswith("x = 7;\ny = 4;\n")
