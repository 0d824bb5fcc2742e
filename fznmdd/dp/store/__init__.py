"""The width-limited diagram that the constraints along one array share."""
