"""Which variable is a function of which, whatever builtin says so (docs/methods/definitions.md)."""
