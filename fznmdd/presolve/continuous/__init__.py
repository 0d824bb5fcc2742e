"""Floats that the integers do not determine, as rows of a linear program. Start at translation.py."""
