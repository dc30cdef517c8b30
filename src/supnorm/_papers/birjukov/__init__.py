"""Birjukov (1982): matrix-free Newton methods."""
