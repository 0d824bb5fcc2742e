"""A session whose diagrams can be looked at, for `fznmdd explain` and `fznmdd draw`."""

from fznmdd.api.session import Session
from fznmdd.api.settings import Settings
from fznmdd.cli.flattening import Flattened
from fznmdd.engine import ViewTuple
from fznmdd.model.names import Names
from fznmdd.model.terms import Variable
from fznmdd.posting.posted import Exact


class Inspection:
    def __init__(self, flattened: Flattened, width: int) -> None:
        self.flattened = flattened
        self.value_names = flattened.value_names
        self.session = Session(flattened.model, Settings(mdd_width=width))
        self.diagrams: list[Exact] = self.session.loader.records.diagrams
        loader, engine = self.session.loader, self.session.engine
        # Search would come back to an analysis that takes long. We do so at once.
        analysis = self.session.plan.store_analysis
        self.has_late_stores = analysis is not None
        while analysis is not None and self.session.strategy.scheduler.take_turn(analysis):
            pass
        self.is_consistent = bool(engine.propagate())
        self.names = Names(loader.model, flattened.arrays, loader.is_open)
        self.variable_of: dict[ViewTuple, Variable] = {}
        for variable in loader.model.variables:
            view = loader.view(variable)
            if self.variable_of.get(view) not in self.names.homes:
                self.variable_of[view] = variable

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
