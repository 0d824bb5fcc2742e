"""Compiling a model into dynamic programs that sums link. `decomposition.py` runs the steps.

Two invariants keep this safe. Leaving a constraint out gives a relaxation, so a bound stays valid
however little was understood. And a path is only a suggestion until the engine accepts it.
"""
