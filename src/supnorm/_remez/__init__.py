"""Best approximation over whole intervals."""
