"""A MiniZinc solver that learns from failure and shares decision diagrams between constraints."""

__version__ = "0.1.0"
