"""The compiled reader accepts what the grammar and the plain reader accept, with the same model.

FZNMDD_READER_MUTANTS sets how many mutants each seed makes, for longer runs.
"""

import os
import random
import re
from collections import Counter

import pytest
from flatzinc_oracle import Oracle, Refused, summary, syntax_error
from hypothesis import given, settings
from hypothesis import strategies as st

from fznmdd.errors import InputError, LimitError
from fznmdd.flatzinc.reader import read_text

ITEMS = rb"""
predicate p(array [int, 1..2] of var int: a, set of 1..3: s, var {1,2}: v, 0.0..1.5: f);
predicate q(var int: v) :: total = let {var 1..2: w; constraint w >= -v} in s[w, 1] <-> w = 0.5;
int: n = 0x1F; bool: t = true; float: r = -1.5e3; 1..9: small = 0o7; 0.0..2.0: part = 1;
set of int: s = {3,1,2,7}; set of float: u = 1.0..2.0 union {4}; set of 1..4: few = 2..3;
array [1..3] of int: c :: output_array([0..2]) = [1,-2,n,];
array [1..2] of set of int: sets :: output_array([1..2]) = [s,{}]; % a comment; with "all" sorts
array [1..2] of float: reals = [1,2E+1]; array [1..0] of var set of int: none = [];
var 1..5: x :: output_var; var bool: b ::var_is_introduced :: is_defined_var;
var {1,3,5}: y :: mzn_path("a\"b;\\") = x; var int: 'a name' = 3; /* over
two lines */ var -infinity..0 union {} union 3..infinity: X_INTRODUCED_12_; var 3..2: empty;
array [1..4] of var 1..4: a :: output_array([1..2,3..4]) = [x,y,2,9];
array [1..3] of var {1,3,4,5}: holes = [x,y,empty]; array [1..2] of var bool: flags = [b,false];
var 0.5..2.0: z :: output_var = 1; array [1..2] of var 0.0..9.0: zs = [z,r];
constraint float_lin_le(reals,zs,2);
constraint int_lin_le(c,[x,y,'a name'],-9223372036854775808) :: domain :: defines_var(x);
constraint set_in_reif(x,-3..infinity,b) :: bounds_propagation; constraint f(sets,{true},[],t);
solve :: seq_search([int_search(a,first_fail,indomain_min), g(1.5,"s\n",<>,[[n]],1..2)]) :: x
"""
WHOLE = ITEMS + b"minimize y;"
TOKEN = re.compile(
    rb"""\s+|%.*|(?s:/\*.*?\*/)|"(?:\\.|[^"])*"|'.*?'|::|\.\.|<>|-?\w+(?:\.\d\w*)?|."""
)
WORDS = sorted(
    {word for word in TOKEN.findall(WHOLE) if word.strip()}
    | set(
        b"satisfy maximize 0 1 007 -0 0x 0o8 1. 1e 1e+ - -infinity_ infinityx / /* */ ' '' \" \\"
        b" \0 \xe9 . < 9223372036854775807 -9223372036854775807 9223372036854775808 ( ) { }"
        b" 4611686018427387903 4611686018427387904 0x8000000000000000 -0x8000000000000000"
        b" value_propagation constraints".split()
    )
)


def compare(data):
    """Check the reader on one text, and say which way it went."""
    try:
        model, message = read_text(data, "f"), None
    except (InputError, LimitError) as error:
        model, message = None, str(error)
    place = syntax_error(data)
    if place is not None:
        assert model is None, data
        if ": syntax error: " not in message:
            return "refused before the syntax error"
        if place == "end":
            assert "found the end of the file" in message, data
        elif data.isascii():
            assert message.startswith("f:{}:{}: ".format(*place)), data
        return "malformed"
    assert message is None or ": syntax error: " not in message, data
    try:
        expected = summary(Oracle(data).model)
    except Refused:
        assert model is None, data
        return "refused"
    assert model is not None, (message, data)
    assert summary(model) == expected, data
    return "read"


def mutate(rng):
    tokens = TOKEN.findall(WHOLE)
    for _ in range(rng.choice([1, 1, 1, 2])):
        place = rng.choice([i for i, token in enumerate(tokens) if token.strip()])
        token = tokens[place]
        alike = [word for word in WORDS if word[:1].isalpha() == token[:1].isalpha()]
        alike = [word for word in alike if word[-1:].isalnum()]
        cut = rng.randrange(len(token))
        tokens[place] = rng.choice(
            [
                b"",
                rng.choice(WORDS),
                token + rng.choice([b"", b" "]) + rng.choice(WORDS),
                token[:cut] + bytes([rng.randrange(256)]) + token[cut + 1 :],
                *[rng.choice(alike)] * (6 if token[-1:].isalnum() else 0),
            ]
        )
    return b"".join(tokens)


def test_every_construct_is_read_as_the_plain_reader_reads_it():
    assert compare(WHOLE) == "read"


@pytest.mark.parametrize("seed", range(2))
def test_mutants_fare_alike(seed):
    rng = random.Random(seed)
    count = int(os.environ.get("FZNMDD_READER_MUTANTS", "200"))
    outcomes = Counter(compare(mutate(rng)) for _ in range(count))
    assert min(outcomes["read"], outcomes["refused"], outcomes["malformed"]) >= count // 20


def test_every_truncation_is_an_error():
    for length in range(len(WHOLE)):
        with pytest.raises(InputError, match=r"^f:\d+:\d+: syntax error"):
            read_text(WHOLE[:length], "f")


@settings(max_examples=200, derandomize=True, deadline=None, database=None)
@given(
    st.sampled_from([b"constraint f(%s);solve satisfy;", b"solve::f(%s)satisfy;"]),
    st.text("0123456789-+.eExo_af'\"\\,[]{} \n%/*", max_size=8),
)
def test_tokens_are_cut_alike(frame, text):
    compare(frame % text.encode())


@settings(max_examples=100, derandomize=True, deadline=None, database=None)
@given(st.lists(st.tuples(st.integers(-4, 4), st.integers(-4, 4)), min_size=1, max_size=5))
def test_a_union_holds_the_values_of_its_ranges(ranges):
    union = " union ".join(f"{low}..{high}" for low, high in ranges)
    (constraint,) = read_text(f"constraint f({union}); solve satisfy;".encode(), "f").constraints
    assert set(constraint.arguments[0]) == {v for low, up in ranges for v in range(low, up + 1)}


def test_names_stay_distinct_as_the_table_grows():
    # Names that differ only in where their digits fall share a hash.
    names = [f"x_{row}_{column}" for row in range(130) for column in range(130)]
    text = "".join(f"var bool: {name};" for name in names)
    model = read_text(f"{text} constraint f([{','.join(names)}]); solve satisfy;".encode(), "f")
    assert [variable.name for variable in model.constraints[0].arguments[0]] == names
