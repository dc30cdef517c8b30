"""Sequential quadratic programming in a trust region, for dense problems."""
