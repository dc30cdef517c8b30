"""Running a checked problem: once, in batches, or on workers."""
