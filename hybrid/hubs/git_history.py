"""A clone's history, read so that nothing in the clone can run a command.

A repository's config can name programs: filters, signature checkers, the transport of a partial
clone. So the clone is only asked where its objects are, and those are read through an empty
repository of our own, which has no config, no hooks and no remote.
"""

import os
import shutil
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from hybrid.errors import HybridError

_NO_CONFIG = {"GIT_CONFIG_NOSYSTEM": "1", "GIT_CONFIG_GLOBAL": os.devnull}


@dataclass(frozen=True)
class FileChange:
    day: pd.Timestamp
    """When it reached the branch, in the committer's time zone."""
    path: str
    blob: str


@dataclass(frozen=True)
class GitHistory:
    _repository: Path
    _objects: str
    _head: str

    def changes(self, pattern: str) -> list[FileChange]:
        """Each version of the files that match a git pathspec, the oldest first."""
        log = self._run(
            *("log", "--first-parent", "--diff-merges=first-parent", "--reverse", "--no-renames"),
            *("--diff-filter=AM", "--raw", "--no-abbrev", "-z", "--format=%cs"),
            *(self._head, "--", pattern),
        )
        fields, day, found = iter(os.fsdecode(log).split("\0")), pd.Timestamp.min, []
        for field in filter(None, map(str.strip, fields)):
            if field.startswith(":"):
                found.append(FileChange(day, next(fields), blob=field.split()[3]))
            else:  # A clock may be wrong, but no commit was out before its parent.
                day = max(day, pd.Timestamp(field))
        return found

    def content(self, change: FileChange) -> bytes:
        return self._run("cat-file", "blob", change.blob)

    def _run(self, *arguments: str) -> bytes:
        places = {"GIT_DIR": str(self._repository), "GIT_OBJECT_DIRECTORY": self._objects}
        return _git(self._repository, *arguments, **_NO_CONFIG, **places)


def is_clone(folder: Path) -> bool:
    return (folder / ".git").exists()


@contextmanager
def git_history(clone: Path) -> Iterator[GitHistory]:
    """That of the commit which is checked out. What git cannot do raises a `HybridError`."""
    paths = ("--path-format=absolute", "--git-path", "objects", "--git-path", "shallow")
    said = _git(clone, "rev-parse", *paths, "--show-object-format", "--verify", "HEAD")
    if len(lines := os.fsdecode(said).splitlines()) != 4:
        raise HybridError("git is older than 2.31")
    objects, shallow, hashing, head = lines
    with TemporaryDirectory() as name:
        empty = Path(name)
        _git(empty, "init", "--bare", "--template=", f"--object-format={hashing}", **_NO_CONFIG)
        if Path(shallow).is_file():
            shutil.copyfile(shallow, empty / "shallow")
        yield GitHistory(empty, objects, head)


def _git(folder: Path, *arguments: str, **variables: str) -> bytes:
    # Windows, or a relative entry of PATH, would find a program of that name in the clone.
    name = "git.exe" if os.name == "nt" else "git"
    programs = (Path(place, name) for place in os.get_exec_path() if Path(place).is_absolute())
    if (program := next(filter(shutil.which, map(str, programs)), None)) is None:
        raise HybridError("git is not installed")
    # Inside a hook or a build, GIT_DIR and its kin point at another repository.
    inherited = {
        key: value
        for key, value in os.environ.items()
        if not key.startswith("GIT_") or key.startswith("GIT_CONFIG")
    }
    done = subprocess.run(
        [program, "--no-pager", *arguments],
        cwd=folder,
        env=inherited | {"GIT_ALLOW_PROTOCOL": ""} | variables,
        stdin=subprocess.DEVNULL,
        capture_output=True,
    )
    if done.returncode:
        cause, *_ = done.stderr.decode(errors="replace").strip().splitlines() or ["it failed"]
        raise HybridError(f"git says: {cause.removeprefix('fatal: ').rstrip('.')}")
    return done.stdout
