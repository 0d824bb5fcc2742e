"""Searches that shorten a schedule, on plain data."""
