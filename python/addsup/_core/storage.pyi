from addsup._limits import Limits, Stop
from addsup._types import Array, Floats

class Request:
    def __init__(
        self,
        arrays: dict[str, Floats],
        scenarios: int,
        steps: int,
        simultaneous: bool = False,
        early: bool = False,
        cyclic: bool = False,
        horizon: int = 0,
        every: int = 0,
    ) -> None: ...

def schedule(
    request: Request, eps: float, threads: int, limits: Limits
) -> tuple[dict[str, Floats], dict[str, Array], Stop]: ...
def ledger(request: Request, plan: dict[str, Floats]) -> dict[str, Floats]: ...
