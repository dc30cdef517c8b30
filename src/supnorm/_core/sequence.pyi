from collections.abc import Callable, Iterator

from supnorm._core.arena import Arena
from supnorm._core.arrays import Vector
from supnorm._core.method import Method

class Sequence(Method):
    def __init__(
        self,
        first: Method,
        checkpoint: Callable[[Vector], Iterator[Method]],
        arena: Arena,
    ) -> None: ...
