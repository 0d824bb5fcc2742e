"""Dealing the terms of the objective out to clocks. Any choice is sound, since each counts once."""

from __future__ import annotations

from fznmdd.analysis.orders.opened_sums import objective_sum
from fznmdd.model.terms import Variable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.one_machine.clocks import Clocks
    from fznmdd.analysis.schedules.gaps import Gaps

# A term is followed back through constraints of so many variables, until it has met so many.
MOST_VARIABLES, MOST_REACHED = 4, 24
WORK_PER_CONSTRAINT = 150


class Owners:
    """`terms` has each clock's terms with their factors. The objective is at least those and the
    `constant`. `merit` counts the terms that read their own clock and no other."""

    def __init__(self, gaps: Gaps, found: Clocks) -> None:
        self.gaps = gaps
        self.found = found
        axis = found.permutation.forward if found.permutation and found.is_by_position else None
        self.clocks = self.places_of([clock.term for clock in found.clocks])
        self.items = self.places_of(list(axis.terms) if axis else [])
        self.sources: dict[Variable, tuple[set[int], set[int]]] = {}
        objective = objective_sum(gaps.root, self)
        self.terms: list[list[tuple[int, Variable]]] = [[] for _ in found.clocks]
        self.constant, self.merit, self.count = objective.constant, 0, len(objective.terms)
        for term, factor in objective.terms.items():
            if (owner := self.owner(term)) is None:
                self.constant += factor * gaps.bounds(term)[factor < 0]
            else:
                self.terms[owner].append((factor, term))
                self.merit += self.sources[term][1] == {owner}

    def places_of(self, terms: list[Variable | int | None]) -> dict[int, int]:
        """By engine variable, so that a shifted copy counts as the term itself."""
        root = self.gaps.root
        return {
            root.view(each)[0] >> 1: place for place, each in enumerate(terms) if root.is_open(each)
        }

    def __contains__(self, term: object) -> bool:
        """Whether the objective's sums need not be opened up beyond this term."""
        return isinstance(term, Variable) and self.owner(term) is not None

    def owner(self, term: Variable) -> int | None:
        if term not in self.sources:
            self.sources[term] = self.trace(term)
        items, clocks = self.sources[term]
        return min(items or clocks) if len(items or clocks) == 1 else None

    def trace(self, term: Variable) -> tuple[set[int], set[int]]:
        """The positions whose items the term reads, and the clocks, as far as the nearest clock."""
        definitions, view = self.gaps.definitions, self.gaps.root.view
        items: set[int] = set()
        clocks: set[int] = set()
        reached = [term]
        for variable in reached:
            own = view(variable)[0] >> 1
            if own in self.clocks or own in self.items:
                places, found = (self.clocks, clocks) if own in self.clocks else (self.items, items)
                found.add(places[own])
            elif not (items and clocks) and len(reached) < MOST_REACHED:
                for number in definitions.constraints_on(variable)[:MOST_REACHED]:
                    self.gaps.work += WORK_PER_CONSTRAINT
                    if len(others := definitions.open_variables(number)) <= MOST_VARIABLES:
                        reached += [each for each in others if each not in reached]
        return items, clocks

    def is_promising(self) -> bool:
        """Whether most terms are read, and they are spread over many clocks."""
        return 2 * self.merit >= self.count and 3 * sum(map(bool, self.terms)) > len(self.terms) + 1
