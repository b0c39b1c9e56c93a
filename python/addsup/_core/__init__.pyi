"""Types of the compiled extension, one file a binding file."""

from typing import Literal

from . import addition as addition
from . import chain as chain
from . import convex as convex
from . import rounding as rounding
from . import storage as storage
from . import subsets as subsets
from . import summation as summation
from . import support as support
from . import trees as trees

cpu: Literal["baseline", "avx2"]
