"""Floats that the integers do not determine, as rows of a program. Start at translation.py."""
