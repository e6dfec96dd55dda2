"""Folders behind a URL, and storage that falters."""

import errno
import os
import uuid

import fsspec
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from fsspec.implementations.memory import MemoryFileSystem

import forecastnet as fn
from forecastnet.batch import job


class ObjectStore(fsspec.AbstractFileSystem):
    """Keys and values with no folders, like S3. The calls numbered in `failing` time out."""

    protocol = "bucket"
    objects, calls, failing = {}, [], ()

    class File(fsspec.spec.AbstractBufferedFile):
        def _fetch_range(self, start, end):
            self.fs.count("read")
            return self.fs.objects[self.path][start:end]

        def _upload_chunk(self, final=False):
            if final:
                self.fs.count("write")
                self.fs.objects[self.path] = self.buffer.getvalue()
            return final

    def count(self, kind):
        self.calls.append(kind)
        if len(self.calls) in self.failing:
            raise TimeoutError("the store did not answer")

    def ls(self, path, detail=True, **_):
        self.count("list")
        path, entries = self._strip_protocol(path), {}
        for key, content in self.objects.items():
            if key == path or key.startswith(f"{path}/") or not path:
                name = "/".join(key.split("/")[: path.count("/") + 1 + bool(path)])
                kind = {"type": "file", "size": len(content), "tag": hash(content)}
                entries[name] = {"name": name} | (kind if name == key else {"type": "directory", "size": 0})
        if not entries:
            raise FileNotFoundError(path)
        return list(entries.values()) if detail else list(entries)

    def _open(self, path, mode="rb", **options):
        return self.File(self, path, mode, **options)

    def cp_file(self, source, target, **_):
        self.count("copy")
        self.objects[target] = self.objects[source]

    def _rm(self, path):
        self.count("delete")
        self.objects.pop(path, None)


@pytest.fixture
def bucket(history, monkeypatch):
    fsspec.register_implementation("bucket", ObjectStore, clobber=True)
    halves = {f"b/in/{half}.parquet": history.iloc[half::2].to_parquet(index=False) for half in (0, 1)}
    monkeypatch.setattr(ObjectStore, "objects", halves)
    monkeypatch.setattr(ObjectStore, "calls", [])
    return ObjectStore


def test_from_memory_to_memory_and_again(command, history, folder, memory, checkpoint, expected, assert_holds):
    fsspec.filesystem("memory").put(str(folder), f"{memory}/in", recursive=True)
    flags = ["forecast", f"{memory}/in", "--checkpoint", checkpoint, "-o", f"{memory}/out/"]
    assert f"to {memory}/out" in command(*flags).err
    assert_holds(f"{memory}/out", expected)
    assert "finished 6 of its 6 parts" in command(*flags).err
    assert not [path for path in MemoryFileSystem.store if path.endswith((".arrow", ".partial"))]
    history[history["unique_id"] == "meter 0"].assign(unique_id="new").to_parquet(f"{memory}/in/new.parquet")
    assert "41 series" in command(*flags).err
    assert "overlap" in command("forecast", f"{memory}/in", "-o", f"{memory}/in/out", code=2).err


def test_a_file_url_and_the_home_folder(command, folder, checkpoint, expected, assert_holds, monkeypatch):
    monkeypatch.setenv("HOME", str(folder.parent))
    command("forecast", folder.as_uri(), "--checkpoint", checkpoint, "-o", "~/out [1]")
    assert_holds(folder.with_name("out [1]"), expected)
    assert "overlap" in command("forecast", "~/in", "-o", (folder / "out").as_uri(), code=2).err


def test_urls_that_lead_nowhere(command, memory, out):
    fsspec.register_implementation("shelf", "shelffs.Shelf", clobber=True, errtxt="Install shelffs")
    for url, message in {
        f"{memory}/absent": "no such file or folder",
        memory: "no Parquet file",
        "unheard://meters": "Protocol not known",
        "shelf://meters": "Install shelffs",
    }.items():
        (line,) = command("forecast", url, "-o", out, code=2).err.splitlines()
        assert message in line


def test_one_timeout_anywhere_in_an_object_store_changes_nothing(command, bucket, history, tmp_path, monkeypatch):
    monkeypatch.setattr(job, "PART_ROWS", 2000)
    model = fn.train(history, "seasonal-naive")
    model.save(tmp_path / "naive.safetensors")
    flags = ["forecast", "bucket://b/in", "--checkpoint", tmp_path / "naive.safetensors", "-o", "bucket://b/out"]

    def results():
        command(*flags)
        written = {key: bucket.objects.pop(key) for key in list(bucket.objects) if key.startswith("b/out/")}
        return {key: content for key, content in written.items() if key.count("/") == 2}

    undisturbed, calls = results(), list(bucket.calls)
    parts = [pq.read_table(pa.BufferReader(content)) for key, content in undisturbed.items() if "part-" in key]
    assert sum(map(len, parts)) == len(model.predict(history))
    assert "b/out/_SUCCESS" in undisturbed
    for kind in set(calls):
        numbers = [number for number, called in enumerate(calls, 1) if called == kind]
        for number in numbers[:: len(numbers) // 3 + 1]:
            bucket.calls.clear()
            monkeypatch.setattr(bucket, "failing", [number])
            assert results() == undisturbed, (kind, number)


def test_storage_that_stays_down_gives_one_message(command, bucket, checkpoint, monkeypatch):
    flags = ["forecast", "bucket://b/in", "--checkpoint", checkpoint, "-o", "bucket://b/out"]
    for first in (1, 12, 60, 150):
        bucket.calls.clear()
        monkeypatch.setattr(bucket, "failing", range(first, 10**6))
        assert "did not answer" in command(*flags, code=2).err.splitlines()[-1]
        assert "b/out/_SUCCESS" not in bucket.objects


def test_a_disk_that_fails_once_in_a_task(command, folder, out, checkpoint, expected, assert_holds, monkeypatch):
    failures = {".arrow", ".parquet", ".json"}

    def replace(source, target, real=os.replace):
        if (ending := os.path.splitext(target)[1]) in failures:  # noqa: PTH122
            failures.remove(ending)
            raise OSError(errno.EIO, "Input/output error")
        real(source, target)

    monkeypatch.setattr(os, "replace", replace)
    command("forecast", folder, "--checkpoint", checkpoint, "-o", out)
    assert not failures
    assert_holds(out, expected)


def test_links_are_followed_once_and_a_broken_one_is_refused(command, folder, out, checkpoint, expected, assert_holds):
    (folder / "again").symlink_to(folder)
    (folder / "country=ES").rename(folder.with_name("elsewhere"))
    (folder / "country=ES").symlink_to(folder.with_name("elsewhere"))
    command("forecast", folder, "--checkpoint", checkpoint, "-o", out)
    assert_holds(out, expected)
    (folder / "latest.parquet").symlink_to(folder / "gone.parquet")
    assert "no such file" in command("forecast", folder, "--checkpoint", checkpoint, "-o", out, code=2).err


@pytest.mark.parametrize("kind", [pa.uuid(), pa.binary(16)], ids=str)
def test_uuids_name_series(command, history, tmp_path, out, checkpoint, expected, assert_holds, kind):
    ids = {name: uuid.uuid5(uuid.NAMESPACE_OID, name) for name in history["unique_id"].unique()}
    names = pa.array([ids[name].bytes for name in history["unique_id"]], pa.binary(16)).cast(kind)
    (tmp_path / "in").mkdir()
    pq.write_table(pa.table(history).set_column(0, "unique_id", names), tmp_path / "in" / "all.parquet")
    command("forecast", tmp_path / "in", "--checkpoint", checkpoint, "-o", out)
    assert_holds(out, expected.assign(unique_id=expected["unique_id"].map(lambda name: str(ids[name]))))
