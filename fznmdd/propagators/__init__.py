"""Pruning rules, each with its reasons."""
