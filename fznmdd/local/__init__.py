"""Local search on plain data. It knows neither the model nor the engine."""
