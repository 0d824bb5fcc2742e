"""The builtins that become exact diagrams."""
