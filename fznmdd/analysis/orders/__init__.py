"""The orders in a model, as plain values. Leaving a constraint out gives a relaxation."""
