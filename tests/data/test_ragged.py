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


KEYS = st.sets(st.tuples(st.integers(0, 3), st.integers(-10, 20)))


def laid_out(values):
    series, periods = np.array(sorted(values), dtype=int).reshape(-1, 2).T
    return Ragged.from_rows(series, periods, np.array([values[key] for key in sorted(values)], dtype=float), 4)


@given(KEYS, KEYS, st.lists(st.integers(0, 3), min_size=1, max_size=5), st.integers(-12, 22))
def test_filling_views_and_copies_agree_with_a_dictionary(own, other, chosen, stop):
    own, other = {key: key[1] + 0.5 for key in own}, {key: key[0] - 50.0 for key in other}
    merged, chosen, periods = laid_out(own).filled_from(laid_out(other)), np.array(chosen), np.arange(-12, 23)
    expected = np.array([[(other | own).get((one, period), np.nan) for period in periods] for one in chosen])
    expected[:, periods >= stop] = np.nan
    rows, stops = np.arange(len(chosen)), np.full(len(chosen), stop)
    for ragged in (
        merged.view(chosen, stops),
        merged.view(chosen, stops).take(rows),
        merged.take(chosen).before(stops),
    ):
        np.testing.assert_array_equal(ragged.window(rows, np.full(len(rows), -12), len(periods)), expected)
        np.testing.assert_array_equal(ragged.at(rows[:, None], periods), expected)
