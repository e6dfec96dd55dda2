"""Numbering the texts of a long column, such as series' names, without a Python loop over them."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from forecastnet.io.parsing.labels import is_text


def numbered(column: pa.Array) -> pa.DictionaryArray:
    """Like `dictionary_encode`, but a text may be listed twice: comparing is much cheaper than hashing."""
    if pa.types.is_dictionary(column.type):
        return column
    if column.null_count or len(column) < 2 or not is_text(column):
        return column.dictionary_encode()
    if column[0] == column[1] or column[-2] == column[-1]:  # series by series
        runs = pc.run_end_encode(column)
        lengths = np.diff(runs.run_ends.to_numpy(), prepend=0)
        texts, indices = runs.values, np.arange(len(lengths), dtype=np.int32).repeat(lengths)
    else:  # date by date, if the names come round in the same order
        cycle = column.index(column[0], 1).as_py()
        if cycle > 0 and not column[cycle:].equals(column[:-cycle]):
            return column.dictionary_encode()
        texts = pa.concat_arrays([column[:cycle]]) if cycle > 0 else column  # a copy, to let the batch go
        indices = np.tile(np.arange(len(texts), dtype=np.int32), -(-len(column) // len(texts)))[: len(column)]
    return pa.DictionaryArray.from_arrays(indices, texts, safe=False)


class Texts:
    """A text column that arrives in batches, each numbering its texts in its own way."""

    def __init__(self) -> None:
        self.dictionaries: list[pa.Array] = []
        self.lengths: list[int] = []

    def add(self, column: pa.Array) -> np.ndarray:
        """Each row's position among the texts of its batch."""
        encoded = numbered(column)
        texts, indices = encoded.dictionary.cast(pa.string()), encoded.indices
        if indices.null_count:
            indices = indices.cast(pa.int32()).fill_null(len(texts))
            texts = pa.concat_arrays([texts, pa.nulls(1, pa.string())])
        if len(column):
            self.dictionaries.append(texts)
            self.lengths.append(len(column))
        return indices.to_numpy()

    def unify(self, codes: np.ndarray) -> pa.Array:
        """The distinct texts of all batches. `codes`, as `add` gave them, become positions among these."""
        # In a file that runs date by date the same names come round in batch after batch, and need no hashing.
        listed = pa.chunked_array(self.dictionaries)
        ring = listed[: max(listed.index(listed[0], 1).as_py(), 0)].unique()
        twice = pa.concat_arrays([ring, ring])
        starts = [_start_within(twice, texts) for texts in self.dictionaries]
        others = [texts for texts, start in zip(self.dictionaries, starts, strict=True) if start < 0]
        encoded = pa.chunked_array([ring, *others]).dictionary_encode("encode")
        hashed = iter(encoded.chunks[-len(others) :])
        for own, start in zip(np.split(codes, np.cumsum(self.lengths)[:-1]), starts, strict=True):
            own[:] = next(hashed).indices.to_numpy().take(own) if start < 0 else (own + start) % len(ring)
        return encoded.chunks[-1].dictionary


def _start_within(whole: pa.Array, part: pa.Array) -> int:
    """Where `part` stands in `whole`, or -1."""
    start = whole.index(part[0]).as_py()
    return start if start >= 0 and whole[start : start + len(part)].equals(part) else -1
