from collections.abc import Collection

from supnorm._symbolic.graph import Graph

MAX_CHARACTERS: int

def parse(text: str, declared: Collection[str], is_closed: bool) -> tuple[Graph, list[int]]: ...
