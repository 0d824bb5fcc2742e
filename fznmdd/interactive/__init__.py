"""`fznmdd.Session`: a MiniZinc model that is flattened once and solved again and again.

session      the public class, and what it keeps from one solve to the next
results      the values that it returns
compiling    running MiniZinc, with data from Python (data) and every declaration kept (shapes)
places       the parts of a declaration, and the way from Python values to its variables and back
questions    the model of one solve: restrictions, nearness and distance as ordinary constraints
solving      one solve, on an engine of its own, until it ends or is stopped (stops)
clashes      the restrictions that cannot all hold
"""
