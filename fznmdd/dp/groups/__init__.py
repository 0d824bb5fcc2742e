"""Splitting items into groups: the problem as plain data, its pricing and its local search."""
