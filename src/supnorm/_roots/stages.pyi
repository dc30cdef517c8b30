from enum import IntFlag

from supnorm._core.arena import Arena
from supnorm._core.method import Method
from supnorm._roots.jacobian import Jacobian
from supnorm._roots.verify.root_judge import RootJudge

class Stage(IntFlag):
    NEWTON = 1
    NEARER = 2
    BRACKETS = 4
    REFIT = 8
    LOGARITHMS = 16
    MAXIMUM = 32
    SQUARES = 64
    LIMITS = 128
    TRANSIENT = 256
    SETTLE = 512

class RootStages(Method):
    def __init__(
        self,
        jacobian: Jacobian,
        judge: RootJudge,
        arena: Arena,
        max_updates: int,
        plan: int,
        restart_plan: int,
        restarts: int,
        moves_alike: bool,
    ) -> None: ...
