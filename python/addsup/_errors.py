"""The errors for problems that are well formed but have no answer here."""

from addsup._stored import public


@public
class InfeasibleError(ValueError):
    """No answer meets the constraints. The message names the one that fails."""


@public
class UnboundedError(ValueError):
    """The objective improves without end."""


@public
class LimitError(ValueError):
    """The problem passes a stated limit on size, range or memory."""
