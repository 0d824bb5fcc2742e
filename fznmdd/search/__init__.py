"""Branching, restarts, optimisation and the portfolio."""
