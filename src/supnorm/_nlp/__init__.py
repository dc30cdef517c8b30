"""Minimax problems with constraints, and their default methods."""
