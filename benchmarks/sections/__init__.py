"""One module for each section: `measure` takes its figures, and `report` words them.

A section may also have `plot`, and `headline` for the README.
"""
