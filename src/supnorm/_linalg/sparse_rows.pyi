from typing import Any, final

@final
class SparseRows:
    def __init__(self, m: int, n: int, room: int) -> None: ...

def as_rows(matrix: Any) -> SparseRows: ...
