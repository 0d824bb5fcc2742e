"""`fznmdd why`: which of a model's constraints clash, and which fewest to drop.

FlatZinc cannot answer that. The compiler turns a constraint into a smaller domain, and simplifies
the others with what it has learned, so taking one out of the FlatZinc does not undo it. We
therefore switch constraints on and off in copies of the source, and compile those.
"""
