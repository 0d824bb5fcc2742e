"""Dynamic programs as values, and the search for their cheapest paths. None of it knows a model."""
