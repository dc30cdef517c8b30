"""Python functions and SymPy's expressions, read into a graph."""
