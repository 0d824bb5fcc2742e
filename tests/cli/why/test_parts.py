import pytest

from fznmdd.cli.why.parts import parts_of
from fznmdd.cli.why.tokens import split, tokenise, words


def outline(text):
    """Each part as its indices, its names and its body."""
    return [
        "".join(f"{name.word} " for loop in part.generators for name in loop.names)
        + "".join(f"{text[name.start : name.end]} " for name in part.names)
        + f"| {text[part.body[0].start : part.body[-1].end]}"
        for part in parts_of(tokenise(text))
    ]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("forall(i, j in S where i < j, k = i + j)(p /\\ q)", ["i j | p /\\ q"]),
        ("forall([p | i in [k | k in S]])", ["i | p"]),
        ("p /\\ forall(i in S)(q /\\ forall(j in S)(r))", ["| p", "i | q", "i j | r"]),
        ("p \N{LOGICAL AND} forall(i in S)(q)", ["| p", "i | q"]),
        ('forall(i in S)(p) :: domain :: "all"', ['i "all" | p']),
        ('forall([p :: "one", q])', ['"one" | p :: "one"', "| q"]),
        ('(p) :: mzn_constraint_name("n")', ['("n") | p']),
        ("forall(i in S)(p) -> forall(j in S)(q)", ["j | q"]),
        ("if c then forall(i in S)(p) elseif d then q else true endif", ["i | p", "| q"]),
        ("let { int: n = 2, var 1..n: y } in forall(i in S)(p)", ["i | p"]),
        ("forall(i in S)(p) /\\ let { } in q \\/ r", ["i | p", "| let { } in q \\/ r"]),
        ("redundant_constraint(forall(i in S)(p))", ["i | p"]),
    ],
)
def test_loops_and_names_are_found(text, expected):
    assert outline(text) == expected


@pytest.mark.parametrize(
    "text",
    [
        "p /\\ q",
        "not forall(i in S)(p)",
        "forall(i in S)(p) -> q",
        "forall(i in S)(p) <-> q",
        "q <- forall(i in S)(p)",
        "forall(i in S)(p) = q",
        "forall(i in S)(p) :: domain = q",
        "forall(i in S)(p) /\\ q \\/ r",
        "forall(i in S)(p) /\\ q xor r",
        "forall([p | i in S] ++ [q])",
        "forall([| p, q | r, s |])",
        "forall([])",
        "let { var 1..2: y = z } in forall(i in S)(p)",
        "let { constraint q } in forall(i in S)(p)",
    ],
)
def test_nothing_is_split_where_dropping_a_piece_would_not_relax_the_whole(text):
    assert outline(text) == [f"| {text}"]


def test_comments_strings_and_quoted_names_hide_their_semicolons():
    text = r"""a = "; \" \(f(")", ";")) ;"; % b; "
        /* c; ( */ 'd;(' = let { int: e; } in e;"""
    assert [words(item)[0] for item in split(tokenise(text), ";")] == ["a", "'d;('"]
