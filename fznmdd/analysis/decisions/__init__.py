"""Reading a model as decisions, and a graph that computes the rest from them."""
