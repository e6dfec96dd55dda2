import pandas as pd
import pyarrow.parquet as pq
import pytest

import forecastnet as fn


@pytest.fixture
def writes(monkeypatch):
    """Counts the parts written, and is interrupted while it writes number `writes.stop_at`."""

    class Writes:
        count, stop_at = 0, None

    def write(*arguments, write_table=pq.write_table, **options):
        write_table(*arguments, **options)
        Writes.count += "yhat" in arguments[0].column_names
        if Writes.count == Writes.stop_at:
            Writes.stop_at = None
            raise KeyboardInterrupt

    monkeypatch.setattr(pq, "write_table", write)
    return Writes


def test_a_rerun_does_only_what_is_missing(command, folder, out, checkpoint, expected, assert_holds, writes):
    job = ["forecast", folder, "--checkpoint", checkpoint, "-o", out]
    writes.stop_at = 3
    command(*job, code=130)
    assert not [*out.glob("*.parquet"), *out.glob("_SUCCESS")]
    assert "finished 2 of its 6 parts" in command(*job).err
    assert writes.count == 7
    assert_holds(out, expected)
    next(out.glob("*.parquet")).unlink()
    command(*job)
    assert writes.count == 8
    assert_holds(out, expected)


@pytest.mark.parametrize("change", ["input", "option", "checkpoint"])
@pytest.mark.parametrize("finished", [True, False])
def test_another_jobs_parts_are_not_used(
    command, history, folder, out, checkpoint, assert_holds, writes, change, finished
):
    model, level = fn.load(checkpoint), 80
    own = folder.with_name("own.safetensors")
    model.save(own)
    writes.stop_at = None if finished else 4
    command("forecast", folder, "--checkpoint", own, "-o", out, "--level", level, code=0 if finished else 130)
    if change == "input":
        history = history.assign(y=2 * history["y"])
        for path in folder.rglob("*.parquet"):
            pd.read_parquet(path).eval("y = 2 * y").to_parquet(path)
    elif change == "option":
        level = 50
    else:
        model = fn.train(history, "seasonal-naive")
        model.save(own)
    command("forecast", folder, "--checkpoint", own, "-o", out, "--level", level)
    assert_holds(out, model.predict(history, level=level))


def test_earlier_results_outlast_an_interrupted_job(command, folder, out, checkpoint, expected, assert_holds, writes):
    job = ["forecast", folder, "--checkpoint", checkpoint, "-o", out]
    command(*job)
    writes.stop_at = writes.count + 3
    command(*job, "--horizon", 3, code=130)
    assert_holds(out, expected)


def test_a_users_files_are_left_alone(command, folder, out, checkpoint):
    job = ["forecast", folder, "--checkpoint", checkpoint, "-o", out]
    out.mkdir()
    (out / "_mine.txt").write_text("mine")
    command(*job)
    (out / "part-0.parquet").write_text("mine")
    assert "part-0.parquet" in command(*job, "--horizon", 3, code=2).err
    assert (out / "_mine.txt").read_text() == (out / "part-0.parquet").read_text() == "mine"
