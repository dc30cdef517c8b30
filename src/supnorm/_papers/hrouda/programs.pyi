from supnorm._core.arena import Arena
from supnorm._core.method import Method
from supnorm._derivatives.derivatives import Derivatives
from supnorm._roots.verify.root_judge import RootJudge

class RootProgram(Method):
    def __init__(
        self, derivatives: Derivatives, judge: RootJudge, form: str, arena: Arena
    ) -> None: ...
