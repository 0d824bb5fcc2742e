"""Column generation over blocks that sums link. docs/methods/columns.md is the overview.

Floating point only advises here: every bound is a Lagrangian one, computed in exact integers, and
every solution is only a suggestion until the engine has accepted it. Each method is a generator
that pauses often. At a pause, its caller takes the candidate and the bound from the shared state.
"""
