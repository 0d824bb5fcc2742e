"""A term that one method reads, all read.

Each model minimises the sum of a term of each variable of a permutation. Only its spelling differs.
"""

import itertools

import pytest
from analysis.definitions.roots import loaded

from fznmdd.analysis.blocks.network import network_of
from fznmdd.analysis.orders.permutations import find_permutations
from fznmdd.analysis.orders.tours import read_tour
from fznmdd.analysis.root import Root
from fznmdd.analysis.sequences.stores import find_stores

VALUES = (1, 2, 3, 4)
PRICES = [[5, 0, 2, 7], [1, 6, 3, 0], [0, 4, 8, 2], [3, 1, 0, 9]]


def listed(items):
    return "[" + ",".join(map(str, items)) + "]"


def value_literals(x, names):
    return [f"int_eq_reif({x},{value},{name})" for value, name in zip(VALUES, names, strict=True)]


def by_element(x, t, prices, a, b, bits):
    return [f"array_int_element({x},{listed(prices)},{t})"]


def by_table(x, t, prices, a, b, bits):
    cells = [cell for row in zip(VALUES, prices, strict=True) for cell in row]
    return [f"mddcp_table_int([{x},{t}],{listed(cells)})"]


def by_elseif(x, t, prices, a, b, bits):
    found = value_literals(x, a)[:3] + [
        f"int_eq_reif({t},{p},{e})" for p, e in zip(prices, b, strict=True)
    ]
    for branch in range(4):
        found.append(
            f"bool_clause({listed([*a[:branch], b[branch]])},{listed(a[:3][branch:][:1])})"
        )
    return found


def by_channel(x, t, prices, a, b, bits):
    found = value_literals(x, a) + [
        f"int_eq_reif({bit},1,{e})" for bit, e in zip(bits, a, strict=True)
    ]
    return [*found, f"int_lin_eq({listed([*prices, -1])},{listed([*bits, t])},0)"]


def by_one_hot(x, t, prices, a, b, bits):
    return [
        f"int_lin_eq([1,1,1,1],{listed(bits)},1)",
        f"int_lin_eq([1,2,3,4,-1],{listed([*bits, x])},0)",
        f"int_lin_eq({listed([*prices, -1])},{listed([*bits, t])},0)",
    ]


def by_set(x, t, prices, a, b, bits):
    return [
        f"array_var_bool_element({x},{listed(a)},true)",
        f"bool_lin_eq([1,1,1,1],{listed(a)},1)",
        f"bool_lin_eq({listed(prices)},{listed(a)},{t})",
    ]


def by_clauses(x, t, prices, a, b, bits):
    found = value_literals(x, a)
    for price, premise, conclusion in zip(prices, a, b, strict=True):
        found += [
            f"int_le_reif({price},{t},{conclusion})",
            f"bool_clause([{conclusion}],[{premise}])",
        ]
    return found


def by_half_reification(x, t, prices, a, b, bits):
    return value_literals(x, a) + [
        f"int_le_imp({p},{t},{e})" for p, e in zip(prices, a, strict=True)
    ]


EXACT = [by_element, by_table, by_elseif, by_channel, by_one_hot, by_set]
ONE_WAY = [by_clauses, by_half_reification]


def root_for(spelling, sign=1):
    domains = {f"x{i}": "1..4" for i in range(4)} | {f"t{i}": "0..9" for i in range(4)}
    constraints = ["mddcp_all_different([x0,x1,x2,x3])"]
    for i, prices in enumerate(PRICES):
        a, b, bits = [[f"{letter}{i}_{value}" for value in VALUES] for letter in "abc"]
        domains |= dict.fromkeys(a + b, "bool") | dict.fromkeys(bits, "0..1")
        constraints += spelling(f"x{i}", f"t{i}", prices, a, b, bits)
    constraints.append("int_lin_eq([1,1,1,1,-1],[t0,t1,t2,t3,total],0)")
    solve = "solve :: int_search([x0,x1,x2,x3],input_order,indomain_min,complete) "
    solve += "minimize total;" if sign > 0 else "maximize total;"
    loader = loaded(domains | {"total": "0..36"}, constraints, solve)
    side, scale, offset = loader.view(loader.model.objective)
    return Root(loader, (side ^ (sign < 0), scale, sign * offset))


def price_of(order):
    return sum(prices[label] for prices, label in zip(PRICES, order, strict=True))


def store_objectives(root):
    (store,) = find_stores(root, set(), True, 2**30).arrays[:1]
    return [each for each in store.contents.sums.values() if store.contents.is_objective(each.view)]


@pytest.mark.parametrize("spelling", EXACT + ONE_WAY)
def test_a_store_holds_the_objective(spelling):
    (objective,) = store_objectives(root_for(spelling))
    assert [table[0] for table in objective.function.tables.values()] == PRICES


@pytest.mark.parametrize("spelling", EXACT + ONE_WAY)
def test_a_tour_holds_the_objective(spelling):
    root = root_for(spelling)
    found = read_tour(root, find_permutations(root)[0], 2**30)
    for order in itertools.permutations(range(4)):
        arcs = enumerate(itertools.pairwise([4, *order, 4]))
        cost = found.tour.constant + sum(found.tour.cost[layer, a, b] for layer, (a, b) in arcs)
        assert cost == price_of(order)


@pytest.mark.parametrize("spelling", EXACT)
def test_a_program_has_the_term_as_a_function_of_its_base(spelling):
    root = root_for(spelling)
    variables = root.model.variables
    for x, t, prices in zip(variables[:4], variables[4:8], PRICES, strict=True):
        base, function = network_of(root).operand(t)
        assert (base, [function.at(value) for value in VALUES]) == (x.index, prices)


@pytest.mark.parametrize("spelling", ONE_WAY)
def test_a_program_keeps_an_implication_as_a_constraint(spelling):
    root = root_for(spelling)
    network, term = network_of(root), root.model.variables[4]
    assert network.operand(term)[0] == term.index and not network.left_out
    assert any({0, term.index} == set(factor.scope) for factor in network.factors)


@pytest.mark.parametrize("spelling", ONE_WAY)
def test_a_lower_bound_is_no_use_in_maximising(spelling):
    root = root_for(spelling, -1)
    assert store_objectives(root) == []
    found = read_tour(root, find_permutations(root)[0], 2**30)
    assert found is None or (found.tour.constant, found.tour.cost.any()) == (-36, False)
