from supnorm._core.arena import Arena
from supnorm._core.derivatives import Derivatives
from supnorm._core.method import Method
from supnorm._roots.judge import RootTest

class RootProgram(Method):
    def __init__(
        self, derivatives: Derivatives, test: RootTest, form: str, arena: Arena
    ) -> None: ...
