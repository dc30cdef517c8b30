"""Linear systems for `chebyshev`: their rows, their constraints, and coordinates that suit them."""
