"""Fleets of vehicles, and the methods that route them."""
