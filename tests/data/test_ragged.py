import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from forecastnet.data.ragged import Ragged


@given(st.sets(st.tuples(st.integers(0, 3), st.integers(-10, 20))), st.integers(-25, 25), st.integers(1, 30))
def test_windows_and_counts_agree_with_a_dictionary(keys, first, width):
    values = {key: float(position) for position, key in enumerate(sorted(keys))}
    series, periods = np.array(list(values), dtype=int).reshape(-1, 2).T
    ragged = Ragged.from_rows(series, periods, np.array(list(values.values())), 4)
    expected = np.array([[values.get((s, first + step), np.nan) for step in range(width)] for s in range(4)])
    for chosen in (np.arange(4), np.array([1])):
        np.testing.assert_array_equal(ragged.window(chosen, np.full(len(chosen), first), width), expected[chosen])
    np.testing.assert_array_equal(ragged.count(np.arange(4), first, first + width), np.isfinite(expected).sum(1))
