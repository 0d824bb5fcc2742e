"""Reading FlatZinc, and writing solutions in its output protocol."""
