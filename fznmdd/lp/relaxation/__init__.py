"""The linear relaxation as a propagator, with its cuts and its way of branching."""
