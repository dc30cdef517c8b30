NORMALIZATIONS: tuple[str, ...]
