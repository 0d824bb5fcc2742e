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
    from fznmdd.analysis.groups.sums import AtomSums

    # A 0/1 sum, the variable's value where that is 1, and the constraints that say so.
    Case = tuple[AtomSum, AtomSum, list[int]]

# A consequence may be one of a conjunction, which may be one of another.
DEEPEST_CONJUNCTION = 2


def definition_by_cases(
    known: AtomSums, variable: Variable, tests: list[int]
) -> tuple[AtomSum, int, list[int]] | None:
    """`tests` are constraints in which only the variable is unknown. Returns its sum, one of the
    constraints that define it, and those that the sum makes needless."""
    cases = list(cases_for(known, variable, tests))
    if len(cases) < 2:
        return None
    number = cases[0][2][0]
    if (total := by_exclusive_atoms(known, cases, number)) is not None:
        return total, number, []
    if (total := by_presence(known, cases)) is not None:
        return total, number, [each for _, _, numbers in cases for each in numbers]
    return None


def cases_for(known: AtomSums, variable: Variable, tests: list[int]) -> Iterator[Case]:
    for number in tests:
        test = known.statements.operations[number]
        if test is None or test.kind != COMPARE or test.relation == AT_MOST:
            continue
        sign = test.coefficient_of(variable)
        if isinstance(test.result, Variable) and abs(sign) == 1:
            terms = zip(test.coefficients, test.operands, strict=True)
            parts = [(-sign * w, known.sums[each]) for w, each in terms if each is not variable]
            value = known.total(parts, sign * test.constant)
            is_equal = test.relation == EQUAL
            for condition, clause in conditions_of(known, test.result, is_equal):
                yield condition, value, [number, clause]


def conditions_of(
    known: AtomSums, flag: Variable, value: bool, depth: int = DEEPEST_CONJUNCTION
) -> Iterator[tuple[AtomSum, int]]:
    """The 0/1 sums that each force a flag to have this value, with the constraint that says so."""
    for number in known.statements.uses_of(flag):
        use = known.statements.operations[number]
        if use is None or use.kind != COMPARE or use.relation != AT_MOST:
            continue
        known.pay_for(len(use.operands))
        own = use.coefficient_of(flag)
        if not own or (own < 0) != value:
            continue
        limit = use.constant - max(own, 0)  # for the other terms, if the flag had the other value
        others = [each for each in use.operands if each is not flag]
        pairs = zip(use.coefficients, use.operands, strict=True)
        weights = [weight for weight, each in pairs if each is not flag]
        if isinstance(use.result, Variable):
            terms = zip(weights, others, strict=True)
            least = sum([w * (each.low if w > 0 else each.high) for w, each in terms])
            if depth and least > limit:
                yield from conditions_of(known, use.result, True, depth - 1)
        elif others and all([each in known.sums for each in others]):
            holds_anyway = make_comparison(weights, others, AT_MOST, limit, 1)
            if (excuse := known.value_of(holds_anyway, number)) is not None:
                yield negated_bit(excuse), number


def by_exclusive_atoms(known: AtomSums, cases: list[Case], number: int) -> AtomSum | None:
    """The conditions and the values all depend on one item's group, or on one 0/1 atom."""
    atoms = known.cases_of([total for case in cases for total in case[:2]])
    if not atoms:
        return None
    known.pay_for(len(atoms) * len(cases))
    values: dict[int | None, int] = {}  # by the atom that is 1, if any is
    for (condition, is_usual), (weights, constant), _ in cases:
        for atom in [*atoms, None] if is_usual else condition:
            if is_usual + condition.get(atom, 0):  # type: ignore[arg-type]
                values[atom] = constant + weights.get(atom, 0)  # type: ignore[arg-type]
    item = known.atoms.single_item_of(atoms)
    if item != NO_ITEM and known.atoms.covers(item, len(atoms)):
        values[None] = -LARGEST_VALUE - 1
    if len(values) <= len(atoms) or any([abs(values[atom]) > LARGEST_VALUE for atom in atoms]):
        return None
    return known.sum_by_cases(atoms, [values[atom] for atom in [*atoms, None]], number)


def by_presence(known: AtomSums, cases: list[Case]) -> AtomSum | None:
    """One value where a group holds some of certain items, and another where it holds none."""
    if len(cases) != 2:
        return None
    (switch, present, _), (other, absent, _) = sorted(cases, key=lambda case: case[0][1])
    if list(switch[0].values()) != [1] or switch[1] or other != negated_bit(switch):
        return None
    return known.either(min(switch[0]), absent, present)
