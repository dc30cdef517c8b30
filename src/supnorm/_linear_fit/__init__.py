"""The default method of `chebyshev`, and the judge of linear fits."""
