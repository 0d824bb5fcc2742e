"""Reading a choice of edges that must hold a path, and the sums that weigh it."""
