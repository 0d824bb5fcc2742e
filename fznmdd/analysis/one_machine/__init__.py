"""Reading one machine, in any spelling, as an order whose items cost by when they end."""
