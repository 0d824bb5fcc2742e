"""A session whose diagrams can be looked at, for `fznmdd explain` and `fznmdd draw`."""

from fznmdd.api.session import Session
from fznmdd.api.settings import Settings
from fznmdd.cli.flattening import Flattened
from fznmdd.engine import ViewTuple
from fznmdd.model.names import Names
from fznmdd.model.terms import Variable
from fznmdd.posting.annotations import has_goals
from fznmdd.posting.goals import read_goals
from fznmdd.posting.posted import Exact


class Inspection:
    """Of ranked goals, it has the first as its objective. If it `is_hasty`, any stores that take
    long to find wait for a call of `find_late_stores`."""

    def __init__(self, flattened: Flattened, width: int, is_hasty: bool = False) -> None:
        self.flattened = flattened
        self.value_names = flattened.value_names
        self.goal_count = len(read_goals(flattened.model)) if has_goals(flattened.model) else 0
        settings = Settings(mdd_width=width, stage=(0, [], []) if self.goal_count else None)
        self.session = Session(flattened.model, settings)
        self.diagrams: list[Exact] = self.session.loader.records.diagrams
        loader = self.session.loader
        self.has_late_stores = self.session.plan.store_analysis is not None
        self.is_consistent = bool(self.session.engine.propagate())
        if not is_hasty:
            self.find_late_stores()
        self.names = Names(loader.model, flattened.arrays, loader.is_open)
        self.variable_of: dict[ViewTuple, Variable] = {}
        for variable in loader.model.variables:
            view = loader.view(variable)
            if self.variable_of.get(view) not in self.names.homes:
                self.variable_of[view] = variable

    def find_late_stores(self) -> None:
        """Search would come back to an analysis that takes long. We do so at once."""
        analysis = self.session.plan.store_analysis
        while analysis is not None and self.session.strategy.scheduler.take_turn(analysis):
            pass
        self.is_consistent = bool(self.session.engine.propagate())

    def open_variables(self) -> list[Variable]:
        loader = self.session.loader
        return [each for each in loader.model.variables if loader.is_open(each)]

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
