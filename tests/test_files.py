import os
from pathlib import Path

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


def contents(folder):
    return {path.name: path.is_file() and path.read_text() for path in folder.rglob("*")}


@pytest.mark.parametrize("has_hard_links", [True, False])
@pytest.mark.parametrize("opened", ["a.csv", "z.csv", "gone.csv"])
def test_a_file_that_excel_holds_leaves_all_as_it_was(
    tmp_path, monkeypatch, opened, has_hard_links
):
    def write():
        with staged_folder(tmp_path, obsolete=["gone.csv", "a.csv"]) as stage:
            (stage / "plots").mkdir()
            for name in ("a.csv", "b.csv", "plots/c.svg", "z.csv"):
                (stage / name).write_text("new")

    def replace(source, destination):
        """Windows neither renames nor replaces a file that is open."""
        if tmp_path / opened in (source, destination):
            raise PermissionError(13, "Access is denied")
        os.rename(source, destination)  # noqa: PTH104

    def refuse(*arguments):
        raise OSError(1, "Incorrect function")

    for name in (old := dict.fromkeys(["a.csv", "gone.csv", "z.csv"], "old")):
        (tmp_path / name).write_text("old")
    if not has_hard_links:
        monkeypatch.setattr(Path, "hardlink_to", refuse)
    with monkeypatch.context() as patch, pytest.raises(TransferError, match=opened):
        patch.setattr(Path, "replace", replace)
        write()
    assert contents(tmp_path) == old
    write()
    new = dict.fromkeys(["a.csv", "b.csv", "c.svg", "z.csv"], "new")
    assert contents(tmp_path) == new | {"plots": False}


def test_no_folder_is_made_private(tmp_path, monkeypatch):
    """On Windows, mode 0o700 gives access rules that a file keeps when it is moved out."""
    modes, mkdir = [], os.mkdir
    monkeypatch.setattr(os, "mkdir", lambda path, mode: modes.append(mode) or mkdir(path, mode))
    write_atomically(tmp_path / "out/file", b"")
    assert set(modes) == {0o777}
