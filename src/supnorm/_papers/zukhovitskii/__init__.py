"""Zukhovitskii, Polyak and Primak (1963): the Chebyshev descent."""
