"""The release's number, apart from `__init__`, which imports the modules that print it."""

__version__ = "0.1.0"
