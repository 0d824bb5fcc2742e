"""Differential testing: small models against brute force, and medium ones against Gecode."""
