"""Decision diagrams as values. Nothing here knows of the engine."""
