"""One module for each section: `measure` takes its figures, and `report` words them."""
