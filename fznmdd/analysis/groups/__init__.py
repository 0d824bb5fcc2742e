"""Reading a model as items that are split into groups: see docs/methods/groups.md."""
