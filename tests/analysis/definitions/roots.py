"""Small models, loaded and propagated but not planned."""

import re

from fznmdd.flatzinc.load import parse
from fznmdd.model.problem import Problem
from fznmdd.posting.loader import Loader
from fznmdd.posting.registry import overloads


def loaded(domains, constraints, solve="solve satisfy;"):
    """Only the variables that a constraint mentions are declared. None if propagation fails."""
    words = set(re.findall(r"\w+", " ".join(constraints)))
    lines = [f"var {domain}: {name};" for name, domain in domains.items() if name in words]
    text = "\n".join([*lines, *[f"constraint {each};" for each in constraints], solve])
    model = parse(text.encode(), "model.fzn")
    builtins = [overloads(each.name)[len(each.arguments)] for each in model.constraints]
    loader = Loader(Problem(model, builtins))
    loader.load()
    return loader if loader.engine.propagate() else None
