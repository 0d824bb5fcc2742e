"""`fznmdd explain`: the whole plan on one screen, in the model's own names and lines.

Each module turns the values of one analysis into paragraphs, and says alike things once.
"""
