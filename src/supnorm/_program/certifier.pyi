from supnorm._core.arena import Arena
from supnorm._program.program import Program

class Certifier:
    def __init__(self, program: Program, tolerance: float, arena: Arena) -> None: ...
