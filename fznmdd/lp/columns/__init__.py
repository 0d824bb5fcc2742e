"""Solving linked programs by column generation. `solver.py` says how the parts take turns.

Floating point only advises here: every bound is a Lagrangian one, computed in exact integers, and
every solution is only a suggestion until the engine has accepted it.
"""
