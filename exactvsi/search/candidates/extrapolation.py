"""Anderson acceleration, which takes out the few slow modes that patience gives a value iteration."""

from collections import deque
from collections.abc import Callable

import numpy as np

from exactvsi import tuning
from exactvsi.arithmetic.arrays import Floats


def extrapolate(improve: Callable[[], object], values: Floats, accuracy: float) -> None:
    """`improve` changes `values` in place. They are left as they were after the step that moved them least."""
    images: deque[Floats] = deque(maxlen=tuning.EXTRAPOLATION_MEMORY)
    changes: deque[Floats] = deque(maxlen=tuning.EXTRAPOLATION_MEMORY)
    best, least = values.copy(), np.inf
    for _ in range(tuning.EXTRAPOLATION_STEPS):
        before = values.copy()
        improve()
        images.append(values.copy())
        changes.append(values - before)
        if (size := abs(changes[-1]).max()) < least:
            best, least = images[-1], size
        if not accuracy < size < 1e3 * least:
            break
        if len(images) > 1:
            shares = np.linalg.lstsq(np.diff(changes, axis=0).T, changes[-1], rcond=1e-12)[0]
            values -= shares @ np.diff(images, axis=0)
    values[:] = best
