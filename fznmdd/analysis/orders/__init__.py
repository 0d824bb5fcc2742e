"""Reading a permutation as a tour or as an order. Leaving a constraint out gives a relaxation."""
