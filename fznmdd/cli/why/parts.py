"""Splitting a constraint item into the parts that its loops repeat.

We go inside an expression only where making a piece of it true can only make the whole truer:
into `forall`, conjunctions, the branches of `if`, the right of `->` and the body of a `let`.
Replacing such a piece by `true` is then what a modeller means by dropping it.
"""

from dataclasses import dataclass, replace

from fznmdd.cli.why.tokens import Token, Tokens, split, words

LOOSER_THAN_AND = {"<->", "<-", "\\/", "xor"}
WRAPPERS = ("redundant_constraint", "implied_constraint", "symmetry_breaking_constraint")
NAMING = ("mzn_constraint_name", "mzn_expression_name", "constraint_name", "expression_name")


@dataclass(frozen=True)
class Generator:
    """`i, j in collection`."""

    names: Tokens
    collection: Tokens


@dataclass(frozen=True)
class Part:
    """`shown` is the largest expression that has this part alone. `names` are string expressions
    from the outermost in."""

    body: Tokens
    shown: Tokens
    generators: tuple[Generator, ...] = ()
    names: tuple[Token, ...] = ()


def parts_of(tokens: Tokens) -> list[Part]:
    """A conjunction stays whole unless it has a loop or a name in it."""
    parts = inner_parts(tokens)
    if not any(part.generators or part.names for part in parts):
        return [Part(tokens, tokens, (), without_annotations(tokens)[1])]
    return [replace(parts[0], shown=tokens)] if len(parts) == 1 else parts


def inner_parts(tokens: Tokens) -> list[Part]:
    # A `let` reaches as far to the right as it can, so the operators after one are its own.
    spelled = words(tokens)
    operators = spelled[: spelled.index("let")] if "let" in spelled else spelled
    if not LOOSER_THAN_AND.isdisjoint(operators):
        return []
    if "->" in operators:
        return parts_of(tokens[len(operators) - operators[::-1].index("->") :])
    if "/\\" in operators:
        cut = len(operators) - operators[::-1].index("/\\")
        return parts_of_each([*split(tokens[:cut], "/\\"), tokens[cut:]])
    if spelled[0] == "let":
        return [] if constrains(tokens[1].inside) else parts_of(tokens[3:])
    head, names = without_annotations(tokens)
    return [replace(part, names=names + part.names) for part in parts_of_operand(head)]


def parts_of_each(conjuncts: list[Tokens]) -> list[Part]:
    return [part for each in conjuncts if words(each) != ["true"] for part in parts_of(each)]


def parts_of_operand(tokens: Tokens) -> list[Part]:
    spelled, inside = words(tokens), tokens[-1].inside
    if spelled == ["("] or (spelled[0] in WRAPPERS and spelled[1:] == ["("]):
        return parts_of_each(split(inside, ","))
    if spelled == ["if"]:
        clauses = split(inside, "elseif", "else")
        return parts_of_each([split(clause, "then")[-1] for clause in clauses])
    if spelled == ["forall", "(", "("]:
        return looped(inside, tokens[1].inside)
    if spelled == ["forall", "("] and words(inside) == ["["]:
        elements = inside[0].inside
        # The others are matrices, and arrays that state their indices.
        if elements and elements[0].word != "|" and ":" not in words(elements):
            body, *loops = split(elements, "|")
            return looped(body, loops[0]) if loops else parts_of_each(split(body, ","))
    return []


def looped(body: Tokens, header: Tokens) -> list[Part]:
    generators: list[Generator] = []
    names: Tokens = ()
    for piece in split(header, ","):
        names += piece[:1]
        if len(piece) > 1:
            # An assignment such as `j = i + 1` tells no two rounds apart.
            if piece[1].word == "in":
                generators.append(Generator(names, split(piece[2:], "where")[0]))
            names = ()
    return [replace(part, generators=(*generators, *part.generators)) for part in parts_of(body)]


def constrains(declarations: Tokens) -> bool:
    """Whether a `let` may say something of its own, which would then belong to no part."""
    for item in map(words, split(declarations, ";", ",")):
        if item[0] == "constraint" or ("=" in item and ("var" in item or "any" in item)):
            return True
    return False


def without_annotations(tokens: Tokens) -> tuple[Tokens, tuple[Token, ...]]:
    """An expression less the annotations at its end, and the names among those."""
    names: tuple[Token, ...] = ()
    while True:
        spelled = words(tokens[-3:])
        if spelled[-2:-1] == ["::"]:
            names = tokens[-1:] if spelled[-1].startswith('"') else names
            tokens = tokens[:-2]
        elif spelled[::2] == ["::", "("]:
            names = tokens[-1:] if spelled[1] in NAMING else names
            tokens = tokens[:-3]
        else:
            return tokens, names
