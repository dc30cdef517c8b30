"""A primal-dual interior method, for large problems."""
