"""Dynamic programs over a permutation: beam search, its bounds, and its neighbourhoods."""
