"""Numbering the texts of a long column, such as series' names, without a Python loop over them."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc


def numbered(column: pa.Array) -> pa.DictionaryArray:
    """Like `dictionary_encode`, but a text may be listed twice: comparing is much cheaper than hashing."""
    if pa.types.is_dictionary(column.type):
        return column
    if (
        column.null_count
        or len(column) < 2
        or not (pa.types.is_string(column.type) or pa.types.is_large_string(column.type))
    ):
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

    def unify(self, codes: np.ndarray) -> list[str | None]:
        """The distinct texts of all batches. `codes`, as `add` gave them, become positions among these."""
        # In a file that runs date by date every batch names every series, which is too many for a Python loop.
        batches = pa.chunked_array(self.dictionaries).dictionary_encode("encode").chunks
        for own, batch in zip(np.split(codes, np.cumsum(self.lengths)[:-1]), batches, strict=True):
            own[:] = batch.indices.to_numpy().take(own)
        return batches[-1].dictionary.to_pylist()
