import cmath

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from thermostats import Path
from thermostats.parts import closing_time

ANGLES = st.floats(0, 2 * np.pi)


@settings(max_examples=500)
@given(st.floats(0, 1), st.floats(1e-3, 10), ANGLES, st.floats(0, 50), ANGLES, st.floats(0, 100), st.floats(0.01, 3))
def test_no_path_within_the_bounds_enters_the_disk_in_its_free_time(height, speed, heading, pull, way, jerk, horizon):
    r, v, a = 1 + height**4, cmath.rect(speed, heading), cmath.rect(pull, way)
    t = np.linspace(0, closing_time(Path(r, 0, v.real, v.imag, a.real, a.imag, jerk, pull, horizon), 1.0), 200)
    assert (np.abs(r + v * t + a * t * t / 2) - jerk * t**3 / 6).min() >= 1 - 1e-12
