"""What the user sees: results, plots and progress."""
