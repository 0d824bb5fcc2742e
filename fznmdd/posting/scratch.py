"""Loading a problem into a second engine, which has no plan to post its diagrams for it."""

from fznmdd.model.problem import Problem
from fznmdd.posting.diagrams import post_relation
from fznmdd.posting.loader import Loader
from fznmdd.posting.sequences import post_sliding_sum


def load_whole(problem: Problem) -> Loader:
    loader = Loader(problem)
    loader.load()
    if loader.engine.propagate():
        for relation in loader.relations:
            post_relation(loader, relation, "greedy")
        for constraint in loader.sliding_sums:
            post_sliding_sum(loader, constraint, False)
    return loader
