"""The default method of `minimax`, `feasible` and `minimize`."""
