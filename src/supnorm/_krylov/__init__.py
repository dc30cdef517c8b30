"""Inner methods for the matrix-free Newton iteration, and the products that they are built on."""
