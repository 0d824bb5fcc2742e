"""Shortages: sums of a model's constraints that need more than they allow."""
