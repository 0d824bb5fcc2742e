"""Floats that the integer decisions determine, rewritten as integers. Start at scaler.py."""
