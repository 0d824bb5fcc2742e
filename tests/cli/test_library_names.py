"""MiniZinc 2.10 pairs a predicate with its reified form by the names of their parameters."""

import re
from pathlib import Path

import pytest

LIBRARY = Path(__file__).parents[2] / "mzn-lib"
# The predicates whose reified forms come from the standard library, with its names.
STANDARD = {
    "all_different_int all_disjoint circuit subcircuit": "xs",
    "alldifferent_except": "xs except",
    "alternative": "span_start span_duration start duration",
    "array_int_union array_opt_int_union": "x y",
    "among": "n xs values",
    "bin_packing bin_packing_capa": "capacity bin weight",
    "bin_packing_load": "load bin weight",
    "cumulative": "start duration resource capacity",
    "cumulatives": "start duration resource machine bound is_upper_bound min_machine",
    "diffn diffn_nonstrict": "x y dx dy",
    "diffn_k diffn_nonstrict_k": "box_posn box_size",
    "disjoint": "s t",
    "disjunctive disjunctive_strict disjunctive_opt disjunctive_strict_opt": "start duration",
    "global_cardinality": "xs cover count",
    "global_cardinality_low_up global_cardinality_low_up_closed": (
        "xs cover lower_bound upper_bound"
    ),
    "if_then_else_int if_then_else_var_int": "c x y",
    "inverse": "f invf",
    "connected": "from to ns es",
    "reachable_enum dreachable_enum tree_enum dtree_enum": "from to root ns es",
    "reachable_int dreachable_int tree_int dtree_int": "N E from to root ns es",
    "path_enum dpath_enum": "from to source sink ns es",
    "path_int dpath_int": "N E from to source sink ns es",
    "lex_less_bool lex_less_int lex_lesseq_bool lex_lesseq_int": "xs ys",
    "nvalue": "n xs",
    "partition_set": "xs universe",
    "sliding_sum": "low up window_size xs",
}


def parameters(name):
    text = (LIBRARY / f"fzn_{name}.mzn").read_text()
    return re.findall(r": (\w+)", re.search(r"predicate fzn_\w+\(([^)]*)\)", text)[1])


@pytest.mark.parametrize("name", sorted(path.stem[4:] for path in LIBRARY.glob("fzn_*.mzn")))
def test_a_predicate_has_the_parameter_names_of_its_reified_form(name):
    if name.endswith("_reif"):
        assert parameters(name)[:-1] == parameters(name.removesuffix("_reif"))
    elif not (LIBRARY / f"fzn_{name}_reif.mzn").exists():
        (expected,) = [names for group, names in STANDARD.items() if name in group.split()]
        assert parameters(name) == expected.split()
