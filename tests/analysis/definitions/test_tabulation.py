"""The tabulator against brute force: its claims hold, and imply the constraints it has used."""

import itertools
from collections import Counter
from random import Random

import pytest
from analysis.definitions.roots import loaded

from fznmdd.analysis.definitions.derivation import Derivation
from fznmdd.analysis.definitions.graph import definitions_of
from fznmdd.analysis.definitions.tabulation import Tabulation
from fznmdd.analysis.root import Root
from fznmdd.budgets import Allowance, OverBudget
from fznmdd.model.comparisons import RELATIONS
from fznmdd.model.terms import Variable
from fznmdd.posting.registry import all_builtins

# Every builtin of FlatZinc, and `table`. The root leaves nothing of `bool_lt` to read.
BUILTINS = [
    (name, entry.signature)
    for name, entries in sorted(all_builtins().items())
    for entry in entries.values()
    if name.startswith("mddcp_table") or not (name.startswith("mddcp_") or name == "bool_lt")
]


def root_of(domains, constraints):
    loader = loaded(domains, constraints)
    return loader and Root(loader)


def tabulate(root, inputs, reach=1):
    tabulation = Tabulation(definitions_of(root), Allowance(2**40, 2**40), reach)
    for variable in root.model.variables[:inputs]:
        tabulation.add_input(variable)
    tabulation.run()
    return tabulation


def holds(root, number, values):
    def value(term):
        if isinstance(term, list):
            return [value(each) for each in term]
        return values[term.index] if isinstance(term, Variable) else term

    comparison = root.problem.comparison(number)
    if comparison is None:
        arguments = root.model.constraints[number].arguments
        return root.problem.builtins[number].holds(*map(value, arguments))
    total = sum(map(int.__mul__, comparison.coefficients, value(comparison.terms)))
    rest = comparison.constant - total
    truth = {RELATIONS["<="]: rest >= 0, RELATIONS["=="]: rest == 0, RELATIONS["!="]: rest != 0}
    control, truth = value(comparison.control), truth[comparison.relation]
    return truth == control if comparison.is_equivalence else truth >= control


def check_claims(root, tabulation):
    """Every assignment within the root's domains is tried. Returns the number of solutions."""
    domains = [root.values(root.view(variable)) for variable in root.model.variables]
    tables = {variable: (table, table.values()) for variable, table in tabulation.tables.items()}
    solutions = 0
    for values in itertools.product(*domains):
        labels = [domains[each.index].index(values[each.index]) for each in tabulation.inputs]

        def cell(scope, labels=labels):
            columns = len(domains[tabulation.inputs[scope[-1]].index])
            return labels[scope[0]] * columns * (len(scope) - 1) + labels[scope[-1]]

        agrees = all(mask[cell(scope)] for scope, mask in tabulation.allowed.items()) and all(
            cells[cell(table.scope)] == values[variable.index]
            for variable, (table, cells) in tables.items()
        )
        if agrees:
            assert all(holds(root, number, values) for number in tabulation.used), values
        if all(holds(root, number, values) for number in range(len(root.model.constraints))):
            solutions += 1
            assert agrees, values
            for sign, bounds in ((1, tabulation.lower), (-1, tabulation.upper)):
                for variable, table in bounds.items():
                    assert sign * table.values()[cell(table.scope)] <= sign * values[variable.index]
    return solutions


def random_call(random, name, signature, integers, booleans):
    length = random.randint(1, 3)

    def one(kind):
        if kind in "xb" and random.random() < 0.85:
            return random.choice(integers if kind == "x" else booleans)
        if kind == "s":
            return "{" + ",".join(map(str, sorted(random.sample(range(-2, 4), 3)))) + "}"
        return random.choice(["true", "false"]) if kind in "pb" else str(random.randint(-2, 3))

    arguments = []
    for place, kind in enumerate(signature):
        count = length * (random.randint(2, 6) if "table" in name and place == 1 else 1)
        items = [one(kind.lower()) for _ in range(count)]
        arguments.append(f"[{','.join(items)}]" if kind.isupper() else items[0])
    return f"{name}({','.join(arguments)})"


def random_root(random, builtins):
    """Two inputs with a Boolean each, and unknowns of which the root may fix one."""
    domains = {
        "x": random.choice(["-2..1", "{-1,1,2}", "1..3"]),
        "y": random.choice(["0..2", "1..3"]),
    }
    domains |= {"t": random.choice(["-2..3", "{-2,0,1,3}", "0..1"]), "u": "0..2"}
    domains |= dict.fromkeys("abpq", "bool")
    constraints = ["int_eq_reif(x,1,a)", "int_le_reif(y,1,b)"]
    constraints += random.choice(
        [[], [], ["int_le(u,0)"], ["bool_eq(q,true)"], ["bool_not(q,true)"]]
    )
    constraints += [random_call(random, *each, "xxyyttu", "abppq") for each in builtins]
    return root_of(domains, constraints)


def is_usable(root):
    return root is not None and all(map(root.is_open, root.model.variables[:2]))


@pytest.mark.parametrize(("name", "signature"), BUILTINS)
def test_each_builtin_is_tabulated_as_it_is_defined(name, signature):
    used = 0
    for seed in range(200):
        root = random_root(Random(f"{name} {seed}"), [(name, signature)])
        if is_usable(root) and used < 3:
            tabulation = tabulate(root, 2)
            number = len(root.model.constraints) - 1
            if number in tabulation.used:
                check_claims(root, tabulation)
                used += 1
        if used == 3:
            break
    assert used == 3


def test_mixtures_of_builtins_are_read_soundly(seeds=range(150)):
    tally = Counter()
    for seed in seeds:
        random = Random(seed)
        root = random_root(random, random.sample(BUILTINS, random.randint(2, 4)))
        if is_usable(root):
            tabulation = Tabulation(definitions_of(root), Allowance(2**40, 2**40), seed % 3 > 0)
            if seed % 3:
                tabulation = tabulate(root, 2)
            else:
                tabulation.choose_inputs(4)
            if check_claims(root, tabulation):
                tally["bounds"] += bool(tabulation.lower or tabulation.upper)
                tally["impossible"] += bool(tabulation.allowed)
                tally["pairs"] += any(each.rows > 1 for each in tabulation.tables.values())
    assert len(tally) == 3 and min(tally.values()) > 0, tally


BRANCHES = ["int_eq_reif(x,1,a)", "int_eq_reif(x,2,b)"]
BRANCHES += ["int_eq_reif(t,5,p)", "int_eq_reif(t,0,q)", "int_eq_reif(t,2,r)"]
BRANCHES += ["bool_clause([p],[a])", "bool_clause([a,q],[b])", "bool_clause([a,b,r],[])"]
ONE_HOT = ["int_lin_eq([1,2,3,-1],[i,j,k,x],0)", "int_lin_eq([5,2,-1],[i,k,t],0)"]
SINGLETON = ["array_var_bool_element(x,[p,q,r],true)", "bool_lin_eq([5,2],[p,r],t)"]
CHANNEL = ["int_eq_reif(x,1,a)", "int_eq_reif(x,3,b)", "int_lin_eq([5,2,-1],[i,k,t],0)"]
# Each says that t is [5, 0, 2][x].
SPELLINGS = {
    "element": ["array_int_element(x,[5,0,2],t)"],
    "table": ["mddcp_table_int([t,x,i],[5,1,0,0,2,0,2,3,1])"],
    "table with a fixed column": [
        "int_le(i,0)",
        "mddcp_table_int([i,x,t],[0,1,5,0,2,0,0,3,2,1,3,4])",
    ],
    "elseif": BRANCHES,
    "implied equations": [f"int_eq_reif(x,{v},{b})" for v, b in zip((1, 2, 3), "pqr", strict=True)]
    + [f"int_eq_imp(t,{v},{b})" for v, b in zip((5, 0, 2), "pqr", strict=True)],
    "channel": [*CHANNEL, "int_eq_reif(i,1,a)", "int_ne_reif(k,0,b)"],
    "one-hot": [*ONE_HOT, "int_lin_eq([1,1,1],[i,j,k],1)"],
    "one-hot Booleans": [
        *ONE_HOT,
        "bool2int(p,i)",
        "bool2int(q,j)",
        "bool2int(r,k)",
        "bool_lin_eq([1,1,1],[p,q,r],1)",
    ],
    "singleton set": [*SINGLETON, "bool_lin_eq([1,1,1],[p,q,r],1)"],
    "two inequalities": [
        "array_int_element(x,[4,-1,1],u)",
        "int_lin_le([1,-1],[t,u],1)",
        "int_lin_le([1,-1],[u,t],-1)",
    ],
}
# In these, x does not determine t.
NEAR_MISSES = {
    "table": ["mddcp_table_int([x,t],[1,5,2,0,3,2,3,1])"],
    "elseif without else": BRANCHES[:-1],
    "weighted sum alone": ONE_HOT,
    "two bits may be set": [*ONE_HOT, "int_lin_le([1,1,1],[i,j,k],2)"],
    "unequal weights": [*ONE_HOT, "int_lin_le([1,-1,1],[i,j,k],1)"],
    "a larger set": [*SINGLETON, "bool_lin_eq([1,1,1],[p,q,r],2)"],
}


def spelled(constraints):
    domains = {"x": "1..3", "t": "0..5", "u": "-1..4"}
    domains |= dict.fromkeys("ijk", "0..1") | dict.fromkeys("abpqr", "bool")
    return root_of(domains, constraints)


@pytest.mark.parametrize("name", SPELLINGS)
def test_each_kind_of_definition_gives_the_same_table(name):
    root = spelled(SPELLINGS[name])
    x, t = root.model.variables[:2]
    tabulation = tabulate(root, 1)
    assert tabulation.tables[t].values() == [5, 0, 2]
    assert check_claims(root, tabulation) == 3
    assert tabulation.used >= set(range(1, len(root.model.constraints)))

    chosen = Tabulation(definitions_of(root), Allowance(2**40, 2**40), 0)
    chosen.choose_inputs(100)
    assert chosen.inputs == [x] and chosen.tables[t].values() == [5, 0, 2]

    derivation = Derivation(definitions_of(root))
    derivation.assume(x, 0, 0)
    derivation.complete()
    assert t in dict(derivation.steps())


@pytest.mark.parametrize("name", NEAR_MISSES)
def test_a_variable_that_keeps_a_choice_has_no_table(name):
    root = spelled(NEAR_MISSES[name])
    tabulation = tabulate(root, 1)
    assert root.model.variables[1] not in tabulation.tables
    assert check_claims(root, tabulation) > 3


def test_an_implication_gives_a_bound_in_one_direction_only():
    root = spelled(["int_eq_reif(x,2,a)", "int_le_reif(3,t,p)", "bool_clause([p],[a])"])
    t, tabulation = root.model.variables[1], tabulate(root, 1)
    assert tabulation.lower[t].values() == [0, 3, 0]
    assert t not in tabulation.upper and t not in tabulation.tables and tabulation.used == {0}


@pytest.mark.parametrize("side", ["[x,y,z],1,[t,u,v],0", "[t,u,v],0,[x,y,z],1"])
def test_a_test_across_an_inverse_is_a_function_of_the_other_array(side):
    domains = (
        dict.fromkeys("xyz", "0..2") | dict.fromkeys("tuv", "1..3") | dict.fromkeys("ab", "bool")
    )
    root = root_of(domains, [f"mddcp_inverse({side})", "int_eq_reif(t,2,a)", "int_ne_reif(v,1,b)"])
    tabulation = tabulate(root, 3)
    found = [tabulation.tables[each] for each in root.model.variables[-2:]]
    assert [(each.scope, each.values()) for each in found] == [((1,), [1, 0, 0]), ((0,), [1, 1, 0])]
    assert check_claims(root, tabulation) == 6


def test_values_beyond_64_bits_are_impossible_and_do_not_wrap_round():
    domains = {"x": f"{{1,{2**32}}}", "y": f"{{2,{2**32}}}", "t": f"0..{2**40}"}
    root = root_of(domains, ["int_times(x,y,t)"])
    tabulation = tabulate(root, 2)
    assert list(tabulation.allowed[0, 1]) == [1, 1, 1, 0]


def repeated_lookups(layers):
    domains = {f"x{i}": "1..40" for i in range(layers)} | {f"t{i}": "0..6" for i in range(layers)}
    return root_of(domains, [f"int_mod(x{i},7,t{i})" for i in range(layers)])


def test_layers_that_repeat_a_definition_share_its_cells():
    root = repeated_lookups(30)
    assert definitions_of(root) is definitions_of(root)
    assert len({id(table.cells) for table in tabulate(root, 30).tables.values()}) == 2


def test_it_stops_at_its_allowance_and_keeps_what_it_has():
    root, allowance = repeated_lookups(300), Allowance(100_000, 2**30)
    tabulation = Tabulation(definitions_of(root), allowance)
    with pytest.raises(OverBudget):
        tabulation.choose_inputs(100)
    assert 0 < len(tabulation.tables) < 600 and 50_000 < allowance.work <= 100_000
