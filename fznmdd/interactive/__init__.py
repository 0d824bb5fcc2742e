"""`fznmdd.Session`: a MiniZinc model that is flattened once and solved again and again.

session      the public class, and the values that it returns (results)
calls        one call of it, with its arguments checked (arguments), and what is kept for the next
compiling    running MiniZinc, with data from Python (data) and every declaration kept (shapes)
places       the parts of a declaration, and the way from Python values to its variables and back
questions    the model of one solve: restrictions, nearness and distance as ordinary constraints
solving      one solve, on an engine of its own, until it ends or is stopped (stops)
clashes      the restrictions that cannot all hold
"""
