"""Programs that run along one axis, such as periods, with running totals in their state."""
