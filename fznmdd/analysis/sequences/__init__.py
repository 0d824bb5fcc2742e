"""Reading the rules that run along one array, for a store."""
