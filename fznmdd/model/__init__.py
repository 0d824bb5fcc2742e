"""A model's variables and constraints, and their translation for the engine."""
