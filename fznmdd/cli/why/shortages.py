"""Looking for a shortage among some instances of the model's constraints.

The copy with guards is read as rows and bounds that each belong to one instance or to the
declarations. A linear program then proposes which to add up: see analysis/shortages/.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

from fznmdd.analysis.blocks.links import Link
from fznmdd.analysis.blocks.network import network_of
from fznmdd.analysis.root import Root
from fznmdd.analysis.shortages.arithmetic import Amount, Certificate, find_certificate
from fznmdd.analysis.shortages.implied import ImpliedLink
from fznmdd.analysis.shortages.rules import Rules
from fznmdd.api.session import Session
from fznmdd.api.settings import Settings
from fznmdd.budgets import MOST_LINEAR_CONSTRAINTS
from fznmdd.cli.why.compiler import CompilationError, Compiled, Flattener
from fznmdd.cli.why.rewriting import Instance, Rewriter, Variant
from fznmdd.errors import InputError, LimitError
from fznmdd.flatzinc.load import parse
from fznmdd.model.terms import Constraint, Model, Variable

# A few constraints with no more than one sum among them are clear enough without arithmetic.
FEW_INSTANCES = 8
SHORTEST_TOTAL = 3
INTEGERS, OPTIONALS = "array[int] of var int", "array[int] of var opt int"
TASKS, OPTIONAL_TASKS = [INTEGERS] * 2, [OPTIONALS, INTEGERS]
# Reified, these globals lose what counts in them, or cannot be compiled. So a second copy keeps
# each whole, beside its Boolean. Here are its parameters, by MiniZinc's name and with ours.
KEPT_WHOLE = {
    ("all_different_int", "all_different"): [INTEGERS],
    ("alldifferent_except", "all_different_except"): [INTEGERS, "set of int"],
    ("bin_packing_load", "bin_packing_load"): [INTEGERS] * 2 + ["array[int] of int"],
    ("circuit", "circuit"): [INTEGERS],
    ("diffn", "diffn"): [INTEGERS] * 4,
    ("diffn_nonstrict", "diffn_nonstrict"): [INTEGERS] * 4,
    ("cumulative", "cumulative"): [*TASKS, INTEGERS, "var int"],
    ("disjunctive", "disjunctive"): TASKS,
    ("disjunctive_strict", "disjunctive_strict"): TASKS,
    ("cumulative_opt", "cumulative_opt"): [*OPTIONAL_TASKS, INTEGERS, "var int"],
    ("disjunctive_opt", "disjunctive_opt"): OPTIONAL_TASKS,
    ("disjunctive_strict_opt", "disjunctive_strict_opt"): OPTIONAL_TASKS,
}
MENTIONS_ONE = re.compile(
    r"\b(all_?different|bin_packing_load|circuit|cumulative|diffn|disjunctive)\w*\s*\("
)
CONDITIONAL, NAMING = "fznmdd_if_", "fznmdd_name_"
NAMING_HELPERS = f"""
predicate {NAMING}int(int: number, array[int] of var int: variables);
predicate {NAMING}bool(int: number, array[int] of var bool: variables);
"""


def reified(name: str, ours: str, types: list[str]) -> str:
    """The text of a library file, in which nothing defines the Boolean. That is a relaxation."""
    taken = [f"{kind}: a{place}" for place, kind in enumerate(types)]
    passed = [(kind, f"a{place}") for place, kind in enumerate(types)]
    if types[0] == OPTIONALS:
        starts = (INTEGERS, "mddcp_starts(a0)")
        passed[:1] = [("array[int] of var bool", "mddcp_presences(a0)"), starts]
    if name in ("circuit", "bin_packing_load"):
        passed.insert(1, ("int", "min(index_set(a0))"))
    declared = [f"{kind}: a{place}" for place, (kind, _) in enumerate(passed)]
    return f"""include "mddcp_optional.mzn";
predicate {CONDITIONAL}{ours}(var bool: b, {", ".join(declared)});
predicate fzn_{name}_reif({", ".join(taken)}, var bool: b) =
  {CONDITIONAL}{ours}(b, {", ".join(value for _, value in passed)});
"""


class GuardedRules:
    """One compiled copy as rules. `names` has a declared variable that stands for each base.
    Raises InputError or LimitError if the copy cannot be read."""

    def __init__(self, compiled: Compiled, declared: list[str]) -> None:
        model = parse(compiled.flatzinc, "the compiled model")
        if model.float_variables or len(model.constraints) > MOST_LINEAR_CONSTRAINTS:
            raise LimitError("it has floats, or is too large")
        ours = [each for each in model.constraints if each.name.startswith("fznmdd_")]
        model.constraints = [
            each for each in model.constraints if not each.name.startswith("fznmdd_")
        ]
        model.goal, model.objective = "satisfy", 0
        with Session(model, Settings(mdd_width=1)) as session:
            if not session.engine.propagate():
                raise LimitError("its declarations clash")
            network = network_of(Root(session.loader))
            self.invented = {variable.index for variable in session.presolved.invented}
        by_name = {variable.name: variable for variable in model.variables}
        guards = {key: by_name[name] for key, name in compiled.guards.items() if name in by_name}
        conditional = [
            (
                each.arguments[0],
                Constraint(each.name.replace(CONDITIONAL, "mddcp_"), each.arguments[1:]),
            )
            for each in ours
            if each.name.startswith(CONDITIONAL)
        ]
        self.rules = Rules(network, list(guards.values()), conditional)
        self.instances = dict(enumerate(guards, self.rules.first))
        self.names: dict[int, str] = {}
        for name, terms in named_terms(model, ours, declared):
            for term in terms:
                if isinstance(term, Variable) and isinstance(own := network.operand(term), tuple):
                    if own[0] == term.index or own[0] not in self.names:
                        self.names[own[0]] = name

    def numbers(self, chosen: Collection[Instance]) -> dict[int, Instance]:
        return {number: each for number, each in self.instances.items() if each in chosen}

    def name_of(self, amount: Amount) -> str | None:
        """The variable whose domain or definition gives an amount. MiniZinc numbers a variable
        after those that it is defined from."""
        if amount.definition is None:
            return None if amount.base is None else self.names.get(amount.base)
        return self.names.get(max([base for _, base, _ in amount.definition.terms], default=-1))


def named_terms(
    model: Model, ours: list[Constraint], declared: list[str]
) -> list[tuple[str, list[object]]]:
    """The terms of each declared variable that the FlatZinc tells. The earliest comes last."""
    found = {variable.name: [variable] for variable in model.variables} | model.arrays
    for each in ours:
        if each.name.startswith(NAMING):
            found[declared[each.arguments[0]]] = each.arguments[1]
    return [(name, list(found[name])) for name in reversed(declared) if name in found]


@dataclass
class Shortage:
    source: GuardedRules
    certificate: Certificate
    amounts: list[Amount]

    @cached_property
    def instances(self) -> frozenset[Instance]:
        rules = {amount.rule for amount in self.amounts}
        return frozenset(each for rule, each in self.source.instances.items() if rule in rules)

    def within(self, chosen: Collection[Instance]) -> "Shortage | None":
        """The same arithmetic on fewer instances, if it still shows a shortage."""
        certificate = self.certificate.within(self.source.numbers(chosen))
        amounts = certificate.amounts()
        return None if amounts is None else Shortage(self.source, certificate, amounts)

    def size(self) -> int:
        return sum(len(link.terms) for link in self.certificate.multipliers)

    def is_telling(self) -> bool:
        """Whether the arithmetic says more than a list of the instances would."""
        links = self.certificate.multipliers
        totals = sum(map(is_total, links)) + (len(self.instances) > FEW_INSTANCES)
        return totals >= 2 or any(isinstance(link, ImpliedLink) for link in links)

    @cached_property
    def links_on(self) -> dict[int, list[Link]]:
        """Of the bases that are no declared variable."""
        found: dict[int, list[Link]] = {}
        for link in self.certificate.multipliers:
            for base in {base for _, base, _ in link.terms} - self.source.names.keys():
                found.setdefault(base, []).append(link)
        return found

    def holder_of(self, amount: Amount) -> Instance | str | None:
        """For a term that MiniZinc introduced: the nearest instance or variable that it is in."""
        terms = amount.definition.terms if amount.definition else []
        waiting = [base for _, base, _ in terms] if amount.base is None else [amount.base]
        seen = set(waiting)
        for base in waiting:
            for link in self.links_on.get(base, ()):
                bases = {each for _, each, _ in link.terms}
                holder = self.source.instances.get(link.number) or self.source.names.get(max(bases))
                if holder is not None:
                    return holder
                waiting += sorted(bases - seen)
                seen |= bases
        return None

    def lacks_names(self) -> bool:
        declared = [each for each in self.amounts if each.rule is None and each.limit]
        return any(self.source.name_of(each) is None for each in declared)


def is_total(link: Link) -> bool:
    """Whether it counts something, unlike a precedence or an implication."""
    steps = {coefficient * (each.high - each.low) for coefficient, _, each in link.terms}
    is_implication = steps == {-1, 1} and link.low != link.high
    return len(link.terms) >= SHORTEST_TOTAL and not is_implication


class ShortageFinder:
    def __init__(self, rewriter: Rewriter, compiler: Flattener, listing: Compiled) -> None:
        self.rewriter = rewriter
        self.compiler = compiler
        self.listing = listing
        self.declared = list(rewriter.source.variables)
        texts = [file.text for file in rewriter.source.files.values()]
        self.has_globals = any(MENTIONS_ONE.search(text) for text in texts)

    def find(self, chosen: Collection[Instance], is_thorough: bool) -> Shortage | None:
        """The second copy costs a compilation, so it is made only for its globals or its names."""
        if self.has_globals and self.second is not None:
            return self.find_in(self.second, chosen, is_thorough)
        found = self.find_in(self.first, chosen, is_thorough)
        if found is not None and found.lacks_names() and found.is_telling():
            return self.find_in(self.second, found.instances, is_thorough) or found
        return found

    def find_in(
        self, source: GuardedRules | None, chosen: Collection[Instance], is_thorough: bool
    ) -> Shortage | None:
        if source is None:
            return None
        loops = {number: each[:2] for number, each in source.numbers(chosen).items()}
        certificate = find_certificate(source.rules, loops, is_thorough, self.compiler.clock.tick)
        if certificate is None or (amounts := certificate.amounts()) is None:
            return None
        if any(amount.rule is None and amount.base in source.invented for amount in amounts):
            return None
        return Shortage(source, certificate, amounts)

    def read(self, compiled: Compiled) -> GuardedRules | None:
        try:
            return GuardedRules(compiled, self.declared)
        except (InputError, LimitError):
            return None

    @cached_property
    def first(self) -> GuardedRules | None:
        return self.read(self.listing)

    @cached_property
    def second(self) -> GuardedRules | None:
        """With the globals kept whole, and with a note of what each declared variable became."""
        library = self.compiler.folder / "library"
        library.mkdir(exist_ok=True)
        for (name, ours), types in KEPT_WHOLE.items():
            text = reified(name, ours, types)
            (library / f"fzn_{name}_reif.mzn").write_text(text, encoding="utf-8")
        items, notes = self.rewriter.source.items, self.compiler.folder / "names.mzn"
        everything, usual = frozenset(items), frozenset(i for i in items if not i.is_rigid)
        for guarded in dict.fromkeys([everything, usual]):
            models = self.rewriter.write(Variant(guarded=guarded))
            try:
                notes.write_text(self.notes(models), encoding="utf-8", errors="surrogateescape")
                return self.read(self.compiler.compile(["-I", str(library), *models, str(notes)]))
            except CompilationError:
                continue
        return None

    def notes(self, models: list[str]) -> str:
        types, lines = self.compiler.types(models), [NAMING_HELPERS]
        for number, name in enumerate(self.declared):
            kind = types.get(name, {})
            if kind.get("type") in ("int", "bool") and not (
                kind.get("set") or kind.get("optional")
            ):
                terms = f"array1d({name})" if kind.get("dim") else f"[{name}]"
                lines.append(f"constraint {NAMING}{kind['type']}({number}, {terms});")
        return "\n".join(lines)
