"""Minimax problems with constraints: their rows, their step, and the judge of their minima."""
