"""Cuts for the linear relaxation. Floating point chooses each, and integers derive it."""
