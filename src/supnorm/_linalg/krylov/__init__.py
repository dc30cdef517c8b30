"""Linear solvers that need only products with the matrix."""
