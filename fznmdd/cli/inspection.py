"""A session whose exact diagrams can be looked at, for `fznmdd explain` and `fznmdd draw`.

A solve keeps no record of the diagrams that it posts. Working them out again here could disagree
with the solver, so we watch the real calls while the session is made.
"""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from typing import Any

from fznmdd.cli.flattening import Flattened
from fznmdd.cli.options import Options
from fznmdd.cli.session import Session
from fznmdd.diagram.graph import Graph
from fznmdd.engine import ViewTuple
from fznmdd.model import paths
from fznmdd.model.terms import Constraint, Variable
from fznmdd.plan import clusters, diagrams
from fznmdd.plan.description import INTRODUCED


@dataclass
class Exact:
    """A posted diagram. Without a propagator, it became clauses or smaller domains."""

    graph: Graph
    views: list[ViewTuple]
    propagator: str
    constraints: list[Constraint] = field(default_factory=list)
    carried: Variable | None = None  # the sum that became its arcs' costs
    steps: int = 1  # if more, this is the first step of an automaton too large to unroll


@contextmanager
def watching(owner: object, name: str, watcher: Callable[..., Any]) -> Iterator[None]:
    """Meanwhile, calls of `owner.name` go to the watcher, with the original as first argument."""
    original = getattr(owner, name)
    setattr(owner, name, lambda *arguments: watcher(original, *arguments))
    try:
        yield
    finally:
        setattr(owner, name, original)


class Inspection:
    def __init__(self, flattened: Flattened, width: int) -> None:
        self.value_names = flattened.value_names
        self.diagrams: list[Exact] = []
        self.unclaimed: list[Exact] = []
        options = Options()
        options.mdd_width = width
        with ExitStack() as stack:
            stack.enter_context(watching(paths, "post_without_cost", self.see_graph))
            stack.enter_context(watching(paths, "post_with_cost", self.see_graph))
            stack.enter_context(watching(diagrams, "post_relation", self.see_relation))
            stack.enter_context(watching(diagrams, "fold", self.see_fold))
            stack.enter_context(watching(clusters.Compiler, "post", self.see_cluster))
            self.session = Session(flattened.model, options)
        self.is_consistent = bool(self.session.engine.propagate())
        self.variable_of: dict[ViewTuple, Variable] = {}
        for variable in flattened.model.variables:
            view = self.session.loader.view(variable)
            if view not in self.variable_of or self.variable_of[view].name.startswith(INTRODUCED):
                self.variable_of[view] = variable

    def see_graph(self, post: Any, loader: Any, posted: Any, views: Any, *rest: Any) -> None:
        count = len(loader.engine.propagators)
        post(loader, posted, views, *rest)
        added = loader.engine.propagators[count:]
        graph = posted.graph if isinstance(posted, paths.Prepared) else posted
        self.unclaimed.append(Exact(graph, views, type(added[-1]).__name__ if added else ""))

    def see_relation(self, post: Any, loader: Any, relation: Any, *rest: Any) -> None:
        post(loader, relation, *rest)
        self.claim([relation.constraint])

    def see_fold(self, fold: Any, closure: Any, strand: Any, total: Variable, *rest: Any) -> bool:
        is_folded = fold(closure, strand, total, *rest)
        self.claim([strand.relation.constraint], total)
        return is_folded

    def see_cluster(self, post: Any, compiler: Any, members: list[Any], *rest: Any) -> str:
        note = post(compiler, members, *rest)
        builtins = compiler.loader.model.constraints
        self.claim([m.relation.constraint if m.relation else builtins[m.number] for m in members])
        return note

    def claim(self, constraints: list[Constraint], carried: Variable | None = None) -> None:
        if self.unclaimed:
            exact = self.unclaimed[0]
            exact.constraints, exact.carried = constraints, carried
            exact.steps = len(self.unclaimed)
            self.diagrams.append(exact)
        self.unclaimed = []

    def layer_variables(self, exact: Exact) -> list[Variable | None]:
        """None stands for a constant, or for a variable of the solver's own."""
        loader = self.session.loader
        # Fixed variables with one value share a view, so only the constraint tells them apart.
        terms = exact.constraints[0].arguments[0]
        if not isinstance(terms, list) or loader.views(terms) != exact.views[: len(terms)]:
            terms = []
        others = [
            self.variable_of.get(view) if view[0] > 1 else None
            for view in exact.views[len(terms) :]
        ]
        return [term if isinstance(term, Variable) else None for term in terms] + others
