"""Putting the structure to work: exact diagrams, stores and subsolvers."""
