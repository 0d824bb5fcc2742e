"""Dynamic programs over layers, and the searches on them. Nothing here knows a model."""
