from supnorm._core.arena import Arena
from supnorm._core.method import Method
from supnorm._nlp.program import Program

class ProjectedDescent(Method):
    def __init__(
        self,
        program: Program,
        tolerance: float,
        goal: tuple[float, float],
        first_steps: int,
        arena: Arena,
    ) -> None: ...
