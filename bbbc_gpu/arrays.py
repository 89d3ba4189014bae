"""Names for the array types that the package passes around."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
"""A NumPy array on the host."""

DeviceArray: TypeAlias = Any
"""An array of a backend: CuPy's on `cuda`, NumPy's elsewhere."""

Number: TypeAlias = int | float
"""A cost or a time in the user's units."""
