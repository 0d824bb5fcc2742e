"""Finding the instances of each constraint item, and which items can have guards."""

import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable

from fznmdd.cli.why.compiler import CompilationError, Compiled, Flattener
from fznmdd.cli.why.rewriting import VARIABLE, Rewriter, Variant
from fznmdd.cli.why.source import Item

UNREIFIED = re.compile(r"fzn_(\w+?)(?:_int|_bool|_set)?_reif\.mzn:\S+\s+in call 'abort'")
# Reified, these become a sum for each point in time, which can be a thousand times as large.
TOO_LARGE_REIFIED = ["cumulative", "cumulatives"]


def list_instances(
    rewriter: Rewriter, compiler: Flattener, compile_original: Callable[[], object]
) -> Compiled:
    """Compile with as many guards as MiniZinc accepts. The result is inconsistent only if the
    declarations are, without any constraint."""
    items = rewriter.source.items
    make_rigid(items, TOO_LARGE_REIFIED)

    def attempt(count: int) -> Compiled | CompilationError:
        """With only the first so many items."""
        guarded = frozenset(item for item in items[:count] if not item.is_rigid)
        variant = Variant(guarded=guarded, listed=frozenset(items[:count]) - guarded)
        try:
            return compiler.compile(rewriter.write(variant))
        except CompilationError as error:
            return error

    while True:
        outcome = attempt(len(items))
        if is_usable(outcome):
            assert isinstance(outcome, Compiled)
            if count_elements(rewriter, outcome):
                continue
            rewriter.sizes = Counter(instance[:2] for instance in outcome.guards)
            return outcome
        if isinstance(outcome, CompilationError):
            # If the fault is the model's own, this reports it in the model's own terms.
            compile_original()
            if make_rigid(items, UNREIFIED.findall(outcome.log)):
                continue
        # MiniZinc seldom says which item it could not reify, so we bisect.
        count = bisect_left(range(len(items)), True, key=lambda n: not is_usable(attempt(n)))
        if count == 0 or not give_way(items[count - 1]):
            if isinstance(outcome, CompilationError):
                raise outcome
            return compiler.compile(rewriter.write(Variant()))


def is_usable(outcome: Compiled | CompilationError) -> bool:
    """An item can be false outside its guards, if it loops over an undefined set."""
    return isinstance(outcome, Compiled) and not outcome.is_inconsistent()


def make_rigid(items: list[Item], predicates: list[str]) -> bool:
    """All the items that call one of these. False if that changes none."""
    callers = [item for item in items if not item.is_rigid and item.mentions() & set(predicates)]
    for item in callers:
        item.is_rigid = True
    return bool(callers)


def give_way(item: Item) -> bool:
    """Ask less of an item: no guards, or else no splitting. False if neither is left."""
    if not item.is_rigid:
        item.is_rigid = True
    elif item.parts != [item.whole]:
        item.parts, item.is_rigid = [item.whole], False
    else:
        return False
    return True


def count_elements(rewriter: Rewriter, compiled: Compiled) -> bool:
    """Note the loops over variables, whose rounds we could not tell apart. False if none is new."""
    before = len(rewriter.counted)
    for instance in compiled.guards:
        if VARIABLE in instance.key:
            part = rewriter.source.items[instance.item].parts[instance.part]
            loops = [generator for generator in part.generators for _ in generator.names]
            pairs = zip(loops, instance.key.split("\t"), strict=False)
            rewriter.counted |= {loop for loop, value in pairs if value == VARIABLE}
    return len(rewriter.counted) > before
