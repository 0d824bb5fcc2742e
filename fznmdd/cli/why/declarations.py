"""Which declared domains and definitions a clash depends on."""

import re
from collections.abc import Iterator

from fznmdd.cli.why.judge import Instances, Judge, Verdict
from fznmdd.cli.why.rewriting import Variant
from fznmdd.cli.why.source import Declared


def declarations_in(judge: Judge, core: Instances) -> Iterator[Declared]:
    """Lift each in turn, for good if the clash remains. One is named only if that gives a
    solution, so a lifting that MiniZinc refuses or that takes long names nothing."""
    source = judge.rewriter.source
    items = [source.items[number] for number in {instance.item for instance in core}]
    mentioned = {word for item in items for word in item.mentions()}
    # Those that the clash does not mention are the least likely, and can mostly go all at once.
    blocks = [
        [each for each in source.declared if (each.name in mentioned) == is_mentioned]
        for is_mentioned in (True, False)
    ]
    lifted: dict[Declared, str] = {}
    floats = set()
    if any(re.search(r"float|\d\.\d|\de", file.text) for file in source.files.values()):
        types = judge.compiler.types(judge.rewriter.write(Variant(core)))
        floats = {name for name, kind in types.items() if kind.get("type") == "float"}
    while blocks:
        block, verdict = blocks.pop(), Verdict()
        for lifting in liftings(block, floats):
            verdict = judge.ask_lifted(Variant(core, lifted=lifted | lifting))
            if verdict.core is not None or verdict.suspects is not None:
                lifted |= lifting
                block = []
            if not block or verdict.solution is not None:
                break
        if len(block) > 1:
            blocks += [block[: len(block) // 2], block[len(block) // 2 :]]
        elif verdict.solution is not None:
            yield from block


def replacement(declared: Declared, floats: set[str]) -> str:
    if declared.tokens == declared.item:
        return "constraint true"
    kind = "float" if declared.name in floats else "int"
    return {"domain": kind, "definition": "", "objective": "satisfy"}[declared.kind]


def liftings(block: list[Declared], floats: set[str]) -> Iterator[dict[Declared, str]]:
    if block:
        yield {each: replacement(each, floats) for each in block}
    if len(block) == 1 and block[0].kind == "domain" and block[0].name not in floats:
        # Some constraints need bounds, and some need their variables to keep their enum.
        domain = block[0].file.excerpt(block[0].tokens)
        yield {block[0]: f"fznmdd_wider({domain})"}
        yield {block[0]: f"enum_of({domain})"}
