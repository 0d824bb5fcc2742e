"""Finding interchangeable values and rows, and searching one solution of each orbit."""
