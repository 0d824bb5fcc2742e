"""A model as plain data: its variables and constraints, and what they mean."""
