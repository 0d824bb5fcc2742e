"""Reading structure from a model, as values. Nothing here touches the engine that solves."""
