"""Translating a model for an engine: the registry of builtins."""
