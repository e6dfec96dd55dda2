"""A large CSV file in blocks, which Arrow parses on several threads.

The file is cut here, and not by Arrow, because neither of its readers will do. `open_csv` streams, but on one
thread. `read_csv` uses them all, but holds the whole parsed file, and leaves the work on each batch to one thread.
"""

import os
from collections import deque
from collections.abc import Callable, Generator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import BinaryIO, TypeVar

import pyarrow as pa
import pyarrow.csv

BLOCK_BYTES = 2**21
_MAX_THREADS = 8

Result = TypeVar("Result")


def convert_blocks(
    open_stream: Callable[[], BinaryIO],
    first: int,
    size: int,
    types: dict[str, pa.DataType],
    convert: Callable[[pa.RecordBatch], Result],
) -> Generator[Result, None, None]:
    """`convert` of each batch of rows, in the order of the file.

    Args:
        open_stream: Opens the file anew, for one thread.
        first: Where the rows begin, in bytes.
        size: And where they end.
        types: Each column's name and type, in the order of the file.
        convert: Runs on the thread that parsed the batch.
    """

    def work_on(start: int) -> list[Result]:
        with open_stream() as stream:
            block = _whole_lines(stream, start, size)
        if b'"' in block and block.count(b'"') % 2:
            raise pa.ArrowInvalid("a quoted cell runs past the block")
        table = pyarrow.csv.read_csv(
            pa.BufferReader(block or b"\n"),
            pyarrow.csv.ReadOptions(use_threads=False, block_size=len(block) + 2, column_names=list(types)),
            convert_options=pyarrow.csv.ConvertOptions(column_types=types),
        )
        return [convert(batch) for batch in table.to_batches()]

    threads = min(os.cpu_count() or 1, _MAX_THREADS)
    pool = ThreadPoolExecutor(threads)
    # The threads stay only a few blocks ahead, so that those blocks' memory serves again and again.
    ahead: deque[Future[list[Result]]] = deque()
    try:
        for start in range(first, size, BLOCK_BYTES):
            ahead.append(pool.submit(work_on, start))
            if len(ahead) > 2 * threads:
                yield from ahead.popleft().result()
        for block in ahead:
            yield from block.result()
    finally:
        pool.shutdown(cancel_futures=True)


def _whole_lines(stream: BinaryIO, start: int, size: int) -> bytes:
    """The lines that begin in the block at `start`."""
    stream.seek(start - 1)
    begin = start - 1 + len(stream.readline())
    stream.seek(max(begin, start + BLOCK_BYTES) - 1)
    end = min(stream.tell() + len(stream.readline()), size)
    stream.seek(begin)
    return stream.read(max(end - begin, 0))
