"""Linear algebra and the small convex programs: LU, LP, QP and cones."""
