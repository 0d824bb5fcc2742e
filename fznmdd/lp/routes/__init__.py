"""A fleet as a master problem: its pricer, its cuts, and the rows that link its routes."""
