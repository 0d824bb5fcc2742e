"""Finding exact diagrams that are stronger than the constraints of the model."""
