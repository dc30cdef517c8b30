"""What every method is built from: memory, budgets, the user's functions and their derivatives."""
