"""Names for the array types that the package passes around."""

from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.integer[Any]]
Flags: TypeAlias = NDArray[np.bool_]

if TYPE_CHECKING:
    from scipy.sparse import csc_array

    Matrix: TypeAlias = csc_array[np.float64]
    Pattern: TypeAlias = csc_array[Any]
else:
    Matrix = Pattern = "scipy.sparse.csc_array"
