"""The classical global constraints."""
