"""Finding at-most-one groups among the rows of a linear program.

A model often says of each pair that not both hold, and then a half of each satisfies every row.
One row for a whole clique of such pairs is smaller, and far stronger.
"""

from __future__ import annotations

from fznmdd.dp.programs.block_program import UNLIMITED

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.lp.linear_program import LinearProgram

# It stops growing cliques after looking at this many literals for each pair.
STEPS_PER_PAIR = 40


def pair_of(program: LinearProgram, number: int) -> list[int] | None:
    """The two literals that a row keeps from both holding. Column c is 1 as 2c, and 0 as 2c + 1."""
    row, (low, high) = program.rows[number], program.limits[number]
    if len(row) != 2 or low != -UNLIMITED or any([program.columns[c] != (0, 1) for c in row]):
        return None
    most = sum([max(0, entry) for entry in row.values()])
    if not most - min(map(abs, row.values())) <= high < most:
        return None
    return [2 * column + (entry < 0) for column, entry in row.items()]


def covering_cliques(pairs: list[list[int]]) -> list[list[int]]:
    """Cliques that cover the pairs, each grown greedily from one that is left, by low numbers."""
    rivals: dict[int, set[int]] = {}
    for first, second in pairs:
        rivals.setdefault(first, set()).add(second)
        rivals.setdefault(second, set()).add(first)
    covered: dict[int, set[int]] = {member: set() for member in rivals}
    cliques, steps = [], STEPS_PER_PAIR * len(pairs)
    for first, second in pairs:
        if second in covered[first]:
            continue
        clique = [first, second]
        candidates = rivals[first] & rivals[second] if steps > 0 else set()
        while candidates:
            steps -= len(candidates) + len(clique)
            clique.append(min(candidates - covered[first] or candidates))
            candidates &= rivals[clique[-1]]
        for member in clique:
            covered[member].update(clique)
        cliques.append(clique)
    return cliques


def merge_pairs(program: LinearProgram) -> None:
    """Replace the pairs by cliques that cover them."""
    rows, pairs = [], []
    for number, row in enumerate(program.rows):
        pair = pair_of(program, number)
        if pair is None:
            rows.append((row, *program.limits[number]))
        else:
            pairs.append(pair)
    for clique in covering_cliques(pairs):
        entries = {literal >> 1: 1 - 2 * (literal & 1) for literal in clique}
        rows.append((entries, -UNLIMITED, 1 - sum([literal & 1 for literal in clique])))
    program.rows, program.limits, program.nonzeros = [], [], 0
    for row, low, high in rows:
        program.add_row(row, low, high)
