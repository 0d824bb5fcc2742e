"""Recognising structure: which constraints share a diagram, and in which order."""
