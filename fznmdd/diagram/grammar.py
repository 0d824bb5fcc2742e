"""The words of one length in a weighted context-free grammar, as a graph.

This is the CYK table with a graph in each cell: the words of a length that a symbol derives are the
union, over its rules and the ways to split that length, of two shorter cells joined end to end. A
word keeps the cost of its cheapest derivation. A use of a nonterminal may be restricted in length,
as in the shifts of Gange, Stuckey and Van Hentenryck (2013, section 5.1).
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from fznmdd.diagram import build, operations
from fznmdd.diagram.arguments import Ranges, common, integer, items, joined, one_or_more
from fznmdd.diagram.graph import WILDCARD, Graph
from fznmdd.errors import LimitError

# The symbol that derives only the empty word.
END = 0


class Production(NamedTuple):
    """One symbol followed by another. The first must cover a number of layers in `lengths`."""

    first: int
    lengths: range
    rest: int
    cost: int


class Grammar:
    """Productions cut into rules of two symbols. Symbols are numbered, and index `rules`."""

    def __init__(self, productions: Any, alphabet: Ranges) -> None:
        self.alphabet = alphabet
        self.rules: list[list[Production]] = [[]]
        self.names: dict[str, int] = {}
        self.terminals: dict[int, Ranges] = {}
        parsed = [parse(production) for production in items(productions, "the productions")]
        for head, _, _ in parsed:
            if head not in self.names:
                self.names[head] = self.new_symbol()
        for head, body, cost in parsed:
            rule = Production(END, range(1), END, 0)
            for place, part in enumerate(reversed(body)):
                rest = self.new_symbol(rule) if place else END
                rule = Production(*self.read_part(part), rest, 0)
            self.rules[self.names[head]].append(rule._replace(cost=cost))

    def new_symbol(self, *rules: Production) -> int:
        self.rules.append(list(rules))
        return len(self.rules) - 1

    def nonterminal(self, name: Any) -> int:
        if not isinstance(name, str):
            raise TypeError(f"a nonterminal must be a string, not {name!r}")
        if name not in self.names:
            raise ValueError(f"the nonterminal {name!r} has no production")
        return self.names[name]

    def read_part(self, part: Any) -> tuple[int, range]:
        if isinstance(part, str):
            return self.nonterminal(part), range(WILDCARD[1])
        if isinstance(part, tuple):
            if len(part) != 3:
                raise ValueError(f"a restriction must be (name, shortest, longest), not {part!r}")
            longest = WILDCARD[1] if part[2] is None else integer(part[2], "a length")
            return self.nonterminal(part[0]), range(integer(part[1], "a length"), longest + 1)
        symbol = self.new_symbol()
        self.terminals[symbol] = common(one_or_more(part, "a terminal"), self.alphabet)
        return symbol, range(1, 2)


def parse(production: Any) -> tuple[str, list[Any], int]:
    if not isinstance(production, tuple | list) or len(production) not in (2, 3):
        raise ValueError(
            f"a production must be (head, body) or (head, body, cost), not {production!r}"
        )
    head, body, cost = (*production, 0)[:3]
    if not isinstance(head, str):
        raise TypeError(f"a production's head must be a string, not {head!r}")
    return head, list(items(body, "a production's body")), integer(cost, "a cost")


class ParseTable:
    """The cells (symbol, length). Only those that a whole word can use are ever built."""

    def __init__(self, grammar: Grammar, layers: int, limit: int) -> None:
        self.grammar = grammar
        self.limit = limit
        self.lengths: list[set[int]] = [set() for _ in grammar.rules]
        self.lengths[END].add(0)
        for symbol, values in grammar.terminals.items():
            if values:
                self.lengths[symbol].add(1)
        for length in range(layers + 1):
            while found := [
                symbol
                for symbol, rules in enumerate(grammar.rules)
                if length not in self.lengths[symbol]
                and any(True for rule in rules for _ in self.splits(rule, length))
            ]:
                for symbol in found:
                    self.lengths[symbol].add(length)
        self.cells: dict[tuple[int, int], Graph] = {(END, 0): build.from_domains([])}
        for symbol, values in grammar.terminals.items():
            self.cells[symbol, 1] = build.from_domains([values])
        self.arcs = 0

    def splits(self, rule: Production, length: int) -> Iterator[int]:
        """The lengths that a rule's first symbol can have, in a word of this length."""
        first, rest = self.lengths[rule.first], self.lengths[rule.rest]
        tried = first if len(first) <= len(rest) else (length - other for other in rest)
        return (n for n in tried if n in rule.lengths and n in first and length - n in rest)

    def needed(self, start: int, layers: int) -> list[set[int]]:
        """For each length, the symbols whose cell is part of some whole word."""
        symbols: list[set[int]] = [set() for _ in range(layers + 1)]
        pending = [(start, layers)]
        while pending:
            symbol, length = pending.pop()
            if symbol not in symbols[length] and (symbol, length) not in self.cells:
                symbols[length].add(symbol)
                for rule in self.grammar.rules[symbol]:
                    for split in self.splits(rule, length):
                        pending += [(rule.first, split), (rule.rest, length - split)]
        return symbols

    def fill(self, symbols: set[int], length: int) -> None:
        """Build the cells of one length.

        Where one half of a rule is empty, a cell depends on another of the same length, perhaps in
        a cycle. So, as in the Bellman-Ford algorithm, cells are improved until none changes.
        """
        waiting = []
        for symbol in symbols:
            parts = []
            for rule in self.grammar.rules[symbol]:
                for split in self.splits(rule, length):
                    if 0 < split < length:
                        parts.append((rule, split))
                    else:
                        waiting.append((symbol, rule, split))
            self.cells[symbol, length] = self.union(
                length, (self.join(rule, split, length) for rule, split in parts)
            )
        changed = {*symbols, END, *self.grammar.terminals}
        for _ in range(len(symbols) + 1):
            earlier, changed = changed, set()
            for symbol, rule, split in waiting:
                if (split == length and rule.first in earlier) or (
                    split == 0 and rule.rest in earlier
                ):
                    old = self.cells[symbol, length]
                    new = operations.unite(old, self.join(rule, split, length), self.limit)
                    if not new.same_as(old):
                        self.cells[symbol, length] = new
                        changed.add(symbol)
        if changed:
            raise ValueError("a cycle of productions has a negative cost, so no word is cheapest")
        self.arcs += sum(self.cells[symbol, length].arc_count for symbol in symbols)
        if self.arcs > self.limit:
            raise LimitError(f"this grammar takes more than the limit of {self.limit} arcs")

    def join(self, rule: Production, split: int, length: int) -> Graph:
        first, rest = self.cells[rule.first, split], self.cells[rule.rest, length - split]
        return operations.concatenate(first, rest, rule.cost)

    def union(self, length: int, graphs: Iterable[Graph]) -> Graph:
        result = Graph(length)
        for graph in graphs:
            result = operations.unite(result, graph, self.limit)
        return result


def from_grammar(domains: list[Ranges], productions: Any, start: Any, limit: int) -> Graph:
    grammar = Grammar(productions, joined(part for domain in domains for part in domain))
    root = grammar.nonterminal(start)
    table = ParseTable(grammar, len(domains), limit)
    for length, symbols in enumerate(table.needed(root, len(domains))):
        table.fill(symbols, length)
    return operations.restrict(table.cells[root, len(domains)], domains, limit=limit)
