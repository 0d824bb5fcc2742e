"""`lex_less` and `lex_lesseq`, as a chain of Booleans that say "equal up to here"."""

from __future__ import annotations

from fznmdd.engine import FALSE, TRUE, indicator
from fznmdd.posting.registry import builtin

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.engine import ViewTuple
    from fznmdd.model.terms import Constraint
    from fznmdd.posting.loader import Loader


@builtin("mddcp_lex_less_int", "XX", lambda left, right: left < right)
@builtin("mddcp_lex_less_bool", "BB", lambda left, right: left < right)
@builtin("mddcp_lex_lesseq_int", "XX", lambda left, right: left <= right)
@builtin("mddcp_lex_lesseq_bool", "BB", lambda left, right: left <= right)
def post_lexicographic(loader: Loader, constraint: Constraint) -> None:
    """Domain consistent when no variable repeats. A proper prefix is the lesser array."""
    lefts, rights = [loader.views(array) for array in constraint.arguments]
    may_tie = len(lefts) < len(rights) + ("lesseq" in constraint.name)
    post_order(loader, list(zip(lefts, rights, strict=False)), may_tie)


def post_order(loader: Loader, pairs: list[tuple[ViewTuple, ViewTuple]], may_tie: bool) -> None:
    """The first pair that differs has the lesser value on its left."""
    engine, was_tied = loader.engine, TRUE
    for left, right in pairs:
        if left == right:
            continue
        if engine.high(left) < engine.low(right):
            return
        is_tied = loader.new_boolean()
        engine.add_clause([is_tied ^ 1, was_tied])
        low = min(engine.low(left), engine.low(right))
        if max(engine.high(left), engine.high(right)) <= low + 1:
            left_is_high = engine.at_least(left, low + 1)
            right_is_high = engine.at_least(right, low + 1)
            engine.add_clause([was_tied ^ 1, left_is_high ^ 1, right_is_high])
            engine.add_clause([was_tied ^ 1, left_is_high ^ 1, is_tied])
            engine.add_clause([was_tied ^ 1, right_is_high, is_tied])
            engine.add_clause([is_tied ^ 1, left_is_high, right_is_high ^ 1])
        else:
            loader.linear([(1, left), (-1, right), (-1, indicator(is_tied))], "<=", -1, was_tied)
            loader.linear([(-1, left), (1, right)], "<=", 0, is_tied)
        was_tied = is_tied
    engine.add_clause([was_tied ^ 1, TRUE if may_tie else FALSE])
