"""Variables that implications define, one case at a time.

`if load = 0 then waste = 0 else waste = size - load endif` is such a definition. So is the index
that MiniZinc makes up for a lookup that may be out of range.
"""

from __future__ import annotations

from fznmdd.analysis.definitions.operations import COMPARE, make_comparison
from fznmdd.analysis.groups.atoms import NO_ITEM, negated_bit
from fznmdd.analysis.groups.candidates import AT_MOST, EQUAL
from fznmdd.model.terms import LARGEST_VALUE, Variable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.analysis.groups.atoms import AtomSum
    from fznmdd.analysis.groups.rewriting import Rewriter

    # A 0/1 sum, the variable's value where that is 1, and the constraints that say so.
    Case = tuple[AtomSum, AtomSum, list[int]]

# A consequence may be one of a conjunction, which may be one of another.
DEEPEST_CONJUNCTION = 2


def define_by_cases(rewriter: Rewriter, variable: Variable) -> bool:
    """Says whether the variable now has a sum."""
    cases = list(cases_for(rewriter, variable))
    if len(cases) < 2:
        return False
    number = cases[0][2][0]
    if (total := by_exclusive_atoms(rewriter, cases, number)) is None:
        if (total := by_presence(rewriter, cases)) is None:
            return False
        rewriter.absorbed.update(*[numbers for _, _, numbers in cases])
    rewriter.confine(variable, total, number)
    rewriter.learn(variable, total)
    return True


def cases_for(rewriter: Rewriter, variable: Variable) -> Iterator[Case]:
    for number in rewriter.waiting.get(variable, ()):
        test = rewriter.statements.operations[number]
        if test is None or test.kind != COMPARE or test.relation != EQUAL:
            continue
        sign = test.coefficient_of(variable)
        if isinstance(test.result, Variable) and rewriter.unknowns[number] == 1 == abs(sign):
            terms = zip(test.coefficients, test.operands, strict=True)
            parts = [(-sign * w, rewriter.sums[each]) for w, each in terms if each is not variable]
            value = rewriter.total(parts, sign * test.constant)
            for condition, numbers in conditions_of(rewriter, test.result, DEEPEST_CONJUNCTION):
                yield condition, value, [number, *numbers]


def conditions_of(
    rewriter: Rewriter, flag: Variable, depth: int
) -> Iterator[tuple[AtomSum, list[int]]]:
    """The 0/1 sums that each force a flag to be 1, with the constraints that say so."""
    for number in rewriter.statements.uses_of(flag):
        use = rewriter.statements.operations[number]
        if use is None or use.kind != COMPARE or use.relation != AT_MOST:
            continue
        rewriter.pay_for(len(use.operands))
        if use.coefficient_of(flag) >= 0:
            continue
        others = [each for each in use.operands if each is not flag]
        pairs = zip(use.coefficients, use.operands, strict=True)
        weights = [weight for weight, each in pairs if each is not flag]
        if isinstance(use.result, Variable):
            terms = zip(weights, others, strict=True)
            least = sum(
                [weight * (each.low if weight > 0 else each.high) for weight, each in terms]
            )
            if depth and least > use.constant:
                yield from conditions_of(rewriter, use.result, depth - 1)
        elif others and all([each in rewriter.sums for each in others]):
            holds_anyway = make_comparison(weights, others, AT_MOST, use.constant, 1)
            if (excuse := rewriter.value_of(holds_anyway, number)) is not None:
                yield negated_bit(excuse), [number]


def by_exclusive_atoms(rewriter: Rewriter, cases: list[Case], number: int) -> AtomSum | None:
    """The conditions and the values all depend on one item's group, or on one 0/1 atom."""
    atoms = rewriter.cases_of([total for case in cases for total in case[:2]])
    if not atoms:
        return None
    rewriter.pay_for(len(atoms) * len(cases))
    values: dict[int | None, int] = {}  # by the atom that is 1, if any is
    for (condition, is_usual), (weights, constant), _ in cases:
        for atom in [*atoms, None] if is_usual else condition:
            if is_usual + condition.get(atom, 0):  # type: ignore[arg-type]
                values[atom] = constant + weights.get(atom, 0)  # type: ignore[arg-type]
    item = rewriter.atoms.single_item_of(atoms)
    if item != NO_ITEM and rewriter.atoms.covers(item, len(atoms)):
        values[None] = -LARGEST_VALUE - 1
    if len(values) <= len(atoms) or any([abs(values[atom]) > LARGEST_VALUE for atom in atoms]):
        return None
    return rewriter.sum_by_cases(atoms, [values[atom] for atom in [*atoms, None]], number)


def by_presence(rewriter: Rewriter, cases: list[Case]) -> AtomSum | None:
    """One value where a group holds some of certain items, and another where it holds none."""
    if len(cases) != 2:
        return None
    (switch, present, _), (other, absent, _) = sorted(cases, key=lambda case: case[0][1])
    if list(switch[0].values()) != [1] or switch[1] or other != negated_bit(switch):
        return None
    return rewriter.either(min(switch[0]), absent, present)
