"""The one rounding function."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]

# Binary noise is cut off before it can tip a tie: 1 - 0.9997 is stored as 0.00029999999999996696.
NOISE_DECIMALS = 12


def excel_round(values: ArrayLike, decimals: ArrayLike = 0) -> Floats:
    """Round as Excel's ROUND does: half away from zero, judged at 15 significant digits.

    68.39 x 5.5 is stored just below 376.145, and still rounds to 376.15. An unknown (NaN) stays unknown.
    """
    numbers = np.asarray(values, dtype=np.float64)
    scale = 10.0 ** np.asarray(decimals, dtype=np.float64)
    scaled = np.abs(numbers) * scale
    whole_digits = np.floor(np.log10(np.maximum(scaled, 0.1))) + 1
    grain = 10.0 ** np.maximum(15 - whole_digits, 0)
    rounded = np.floor(np.rint(scaled * grain) / grain + 0.5) / scale
    return np.asarray(np.copysign(rounded, numbers) + 0.0)  # adding zero turns -0.0 into 0.0
