"""The default method of `minimax`, `feasible` and `minimize` for large problems."""
