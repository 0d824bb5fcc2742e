"""Large configuration diagrams: a product's rules, compiled and written as data for `mdd`."""

import random

VALUES = 5
ALL = frozenset(range(1, VALUES + 1))
# A rule ties two options at most this far apart in its diagram's order.
REACH = 9


def compile_rules(rng: random.Random, options: int, rules: int) -> list[tuple[int, int, int, int]]:
    """The arcs (level, source, value, target) of rules such as "this engine needs one of these
    gearboxes". A node is what the choices so far allow of the later options."""
    needs: dict[tuple[int, int], list[tuple[int, frozenset[int]]]] = {}
    for _ in range(rules):
        option = rng.randrange(options - 1)
        distance = rng.randint(1, min(REACH, options - 1 - option))
        allowed = frozenset(rng.sample(sorted(ALL), rng.randint(2, 3)))
        needs.setdefault((option, rng.randint(1, VALUES)), []).append((distance, allowed))
    arcs, count = [], 1
    nodes = {(ALL,) * (REACH + 1): 1}
    for option in range(options):
        following: dict[tuple[frozenset[int], ...], int] = {}
        for state, node in nodes.items():
            for value in sorted(state[0]):
                left = [*state[1:], ALL]
                for distance, allowed in needs.get((option, value), []):
                    left[distance - 1] &= allowed
                if all(left):
                    target = following.setdefault(tuple(left), count + 1 + len(following))
                    arcs.append((option + 1, node, value, target if option + 1 < options else 0))
        count += len(following)
        nodes = following
    return without_dead_ends(arcs)


def without_dead_ends(arcs: list[tuple[int, int, int, int]]) -> list[tuple[int, int, int, int]]:
    alive, kept = {0}, []
    for arc in reversed(arcs):
        if arc[3] in alive:
            alive.add(arc[1])
            kept.append(arc)
    number = {node: place for place, node in enumerate(sorted(alive))}
    return [(level, number[a], value, number[b]) for level, a, value, b in reversed(kept)]


def configuration(seed: int, options: int, rules: int, catalogues: int) -> str:
    """Several catalogues of so many rules each, which order the same options differently."""
    rng = random.Random(f"configuration-{seed}")
    orders, first, arcs = [], [1], []
    for _ in range(catalogues):
        orders += rng.sample(range(1, options + 1), options)
        arcs += compile_rules(rng, options, rules)
        first.append(len(arcs) + 1)
    data = dict(
        zip(("level", "source", "value", "target"), map(list, zip(*arcs, strict=True)), strict=True)
    )
    data |= {"options": options, "values": VALUES, "catalogues": catalogues, "first": first}
    data["order"] = f"array2d(1..{catalogues}, 1..{options}, {orders})"
    return "".join(f"{name} = {value};\n" for name, value in data.items())
