"""Reading a model as a fleet of vehicles: see docs/methods/routes.md."""
