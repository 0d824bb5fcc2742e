"""Finding the instances of each constraint item, and which items can have guards."""

from collections import Counter
from collections.abc import Callable

from fznmdd.cli.why.compiler import CompilationError, Compiled, Compiler
from fznmdd.cli.why.rewriting import VARIABLE, Rewriter, Variant
from fznmdd.cli.why.source import Item


def list_instances(
    rewriter: Rewriter, compiler: Compiler, compile_original: Callable[[], object]
) -> Compiled:
    """Compile with as many guards as MiniZinc accepts. The result is inconsistent only if the
    declarations are, without any constraint."""
    items = rewriter.source.items
    while True:
        guarded = frozenset(item for item in items if not item.is_rigid)
        variant = Variant(guarded=guarded, listed=frozenset(items) - guarded)
        try:
            compiled = compiler.compile(rewriter.write(variant))
        except CompilationError as error:
            suspect = rewriter.blamed(error.log)
            # If the fault is the model's own, this reports it in the model's own terms.
            compile_original()
            if not give_way(suspect, items):
                raise
            continue
        if compiled.is_inconsistent():
            # A loop over an undefined set is false outside any guard.
            suspect = rewriter.blamed(compiled.log)
            bare = compiler.compile(rewriter.write(Variant()))
            if bare.is_inconsistent() or not give_way(suspect, items):
                return bare
        elif not count_elements(rewriter, compiled):
            rewriter.sizes = Counter(instance[:2] for instance in compiled.guards)
            return compiled


def give_way(suspect: Item | None, items: list[Item]) -> bool:
    """Ask less of the suspect, or else of all items. False if there is nothing more to give up."""
    for group in ([suspect] if suspect else [], items):
        if flexible := [item for item in group if not item.is_rigid]:
            for item in flexible:
                item.is_rigid = True
            return True
        if divided := [item for item in group if item.parts != [item.whole]]:
            for item in divided:
                item.parts, item.is_rigid = [item.whole], False
            return True
    return False


def count_elements(rewriter: Rewriter, compiled: Compiled) -> bool:
    """Note the loops over variables, whose rounds we could not tell apart. False if none is new."""
    before = len(rewriter.counted)
    for instance in compiled.guards:
        if VARIABLE in instance.key:
            part = rewriter.source.items[instance.item].parts[instance.part]
            loops = [generator for generator in part.generators for _ in generator.names]
            values = instance.key.split("\t")
            rewriter.counted |= {
                loop for loop, v in zip(loops, values, strict=False) if v == VARIABLE
            }
    return len(rewriter.counted) > before
