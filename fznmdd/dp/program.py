# compiled: hot
"""The one contract for a dynamic program: layers, a state made of parts, and a transition.

A path takes one labelled arc in each layer, and its cost is to be minimised. A state is a row of
64-bit words, in three parts:

- *keys*, which must be equal for two states to be compared at all;
- *resources*, in each of which less is better, and of which the cost so far is usually one;
- *passengers*, which are carried along and never compared.

Whatever completes a state must also complete, at no greater cost, every state of its layer that has
the same keys and no more of any resource. So a passenger may rule out an arc only if the keys and
resources would have ruled out all its completions in the end.

A program is always a relaxation: every solution of the model is one of its paths, at no greater
cost. Its bounds therefore hold for the model, and its paths are only hints.
"""

import cython
from cython.cimports.fznmdd.dp.frontier import Frontier
from cython.cimports.fznmdd.native import int32


class Program:
    def __init__(
        self,
        layers: int32,
        most_labels: int32,
        key_words: int32,
        resource_words: int32,
        passenger_words: int32 = 0,
    ) -> None:
        """No state has more than `most_labels` children."""
        self.layers = layers
        self.most_labels = most_labels
        self.key_words = key_words
        self.resource_words = resource_words
        self.passenger_words = passenger_words
        self.batch_size = 1
        self.batch_bytes = 0

    def start(self, frontier: Frontier) -> cython.void:
        """Offer the first state, as a child of no parent, or nothing if there is no path."""
        raise NotImplementedError

    def expand(self, frontier: Frontier, layer: int32, first: int32, end: int32) -> cython.void:
        """Offer the children of the parents from `first` to `end`, and add the work that this took
        to the frontier's. Each child has a label, a bound on the cost of every path through it,
        and a rank. After the last layer the bound must be the path's own cost. A path may also
        end early, by `frontier.finish`."""
        raise NotImplementedError
