"""Limited-memory BFGS within bounds."""
