"""What each kind of constraint tells the store."""
