"""Lazy clause generation: domains, clauses, the propagation queue and conflict analysis."""
