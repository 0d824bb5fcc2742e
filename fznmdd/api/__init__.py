"""Solving as a library: a session takes a model, and gives its solutions."""
