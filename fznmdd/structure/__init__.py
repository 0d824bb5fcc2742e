"""Finding what runs along an order, as values. Nothing here touches the engine that solves."""
