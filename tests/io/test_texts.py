import unicodedata

import numpy as np
import pandas as pd
import pyarrow as pa
from hypothesis import given, settings
from hypothesis import strategies as st

from forecastnet.io.parsing.labels import labels
from forecastnet.io.parsing.text_codes import Texts

NAMES = st.sampled_from([*"abcdefg", None])


@settings(max_examples=300)
@given(st.lists(NAMES, min_size=1, max_size=8), st.integers(1, 6), st.integers(1, 20), st.lists(NAMES), st.randoms())
def test_batches_of_names_that_mostly_come_round_keep_every_row(cycle, turns, size, strays, random):
    rows = cycle * turns
    for stray in strays[:2]:
        rows.insert(random.randrange(len(rows) + 1), stray)
    texts = Texts()
    batches = [texts.add(pa.array(rows[first : first + size], pa.string())) for first in range(0, len(rows), size)]
    codes = np.concatenate(batches)
    distinct = texts.unify(codes).to_pylist()
    assert [distinct[code] for code in codes] == rows
    assert len(distinct) == len(set(rows))


@given(st.lists(st.none() | st.text(" aB'=1e\u0301\u00e9\u00a0", max_size=4), min_size=1))
def test_labels_are_composed_trimmed_and_sorted(texts):
    expected = [unicodedata.normalize("NFC", text or "").strip() or None for text in texts]
    labelled = labels(texts, np.arange(len(texts)), from_csv=False)
    assert [None if pd.isna(text) else text for text in labelled] == expected
    assert list(labelled.categories) == sorted(set(expected) - {None})
