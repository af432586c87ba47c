"""The floors and tolerances that come from floating point itself, and that every solver shares."""

import numpy as np

EPSILON = float(np.finfo(float).eps)

# The relative error that a handful of operations can leave.
ROUNDING = 4 * EPSILON

# Amounts this close, relatively, count as equal: 0.1 + 0.2 is 0.3, also after many such sums.
SAME = 1e-13

# A result below this may come out as zero. That leaves room to work on its digits above TINY.
UNDERFLOW = 1e-280

# Stands in for zero in a divisor or a logarithm. Much smaller floats are slow and lose digits.
TINY = 1e-300

# exp(x) and exp(-x) are ordinary floats up to here.
LARGEST_EXPONENT = 690.0

# The exponential of this is zero, with room to spare.
LOG_ZERO = -800.0

# A term that is exp(-NEGLIGIBLE_EXPONENT) times another is lost in the rounding of their sum.
NEGLIGIBLE_EXPONENT = 36.0
