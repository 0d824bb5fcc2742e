"""The two commands, their options, and registration with MiniZinc."""
