"""Types of the compiled extension, one file a binding file."""

from typing import Literal

from . import addition as addition
from . import amounts as amounts
from . import chains as chains
from . import flow as flow
from . import piecewise as piecewise
from . import rounding as rounding
from . import storage as storage
from . import subsets as subsets
from . import summation as summation
from . import text as text
from . import trees as trees

cpu: Literal["baseline", "avx2"]

def peak_memory() -> int: ...
