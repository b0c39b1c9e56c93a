"""Numbers that have to add up, each answer with the evidence that it is right."""

from addsup._about import __version__, cpu_path  # noqa: F401
from addsup._errors import InfeasibleError, LimitError, UnboundedError  # noqa: F401
from addsup._selection import Selection  # noqa: F401
from addsup.convex import *  # noqa: F403
from addsup.convex.storage import *  # noqa: F403
from addsup.rounding import *  # noqa: F403
from addsup.subsets import *  # noqa: F403
from addsup.summation import *  # noqa: F403
from addsup.trees import *  # noqa: F403
