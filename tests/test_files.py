import os

import pytest

from hybrid.errors import TransferError
from hybrid.files import staged_folder, write_atomically


def test_an_error_leaves_not_even_the_folder(tmp_path):
    with pytest.raises(KeyError), staged_folder(tmp_path / "a" / "b") as stage:
        (stage / "half.csv").write_text("1,")
        raise KeyError
    assert not list(tmp_path.iterdir())


def test_a_full_disk_keeps_the_old_file(tmp_path, monkeypatch):
    def refuse(descriptor):
        raise OSError(28, "No space left on device")

    write_atomically(tmp_path / "file", b"old")
    monkeypatch.setattr(os, "fsync", refuse)
    with pytest.raises(TransferError, match="No space left"):
        write_atomically(tmp_path / "file", b"new")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]
