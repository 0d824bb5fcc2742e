"""FlatZinc of any size, for measuring how it loads."""

import random
from collections.abc import Iterator

NEIGHBOURHOOD = 100


def builtins(variables: int, constraints: int) -> Iterator[str]:
    """A random mix of ordinary builtins, and three pigeons in two holes to end search at once."""
    choose = random.Random(0)
    yield from (f"var 0..9: x{i};\nvar bool: b{i};\n" for i in range(variables))
    yield from (f"var 1..2: p{i};\n" for i in range(3))
    names = ",".join(f"x{i}" for i in range(variables))
    yield f"array [1..{variables}] of var int: x :: output_array([1..{variables}]) = [{names}];\n"
    for number in range(constraints):
        # As in a flattened model, a constraint's variables were declared near each other.
        first = number * (variables - NEIGHBOURHOOD) // constraints
        i, j, k = choose.sample(range(first, first + NEIGHBOURHOOD), 3)
        bound = choose.randint(1, 8)
        kinds = [
            f"int_lin_le([2,3,-1],[x{i},x{j},x{k}],{20 + bound})",
            f"int_lin_ne([1,-1],[x{i},x{j}],{bound})",
            f"bool_clause([b{i},b{j}],[b{k}])",
            f"int_lin_le_reif([1,1],[x{i},x{j}],{bound},b{k})",
            f"int_le_reif(x{i},{bound},b{j})",
            f"array_bool_or([b{i},b{j}],b{k})",
            f"int_max(x{i},x{j},x{k})",
        ]
        yield f"constraint {kinds[number % len(kinds)]};\n"
    yield from (f"constraint int_lin_ne([2,-2],[p{i},p{(i + 1) % 3}],0);\n" for i in range(3))
    yield "solve :: int_search([p0,p1,p2],input_order,indomain_min,complete) satisfy;\n"
