"""What every method is built from: memory, budgets and the user's functions."""
