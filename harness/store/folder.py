"""Writing an output folder so that it always holds one whole run.

Files are staged in `.work/staged`. Renaming that to `.work/ready` commits them; they are then moved
into place, and if that is cut short, whoever opens the folder next finishes it. A file is replaced
or removed only if we wrote it and it has not changed since.
"""

import hashlib
import shutil
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from harness.errors import InputError
from harness.model.hashing import hash_file
from harness.store.checksums import encode_checksums, read_checksums, users_files
from harness.store.layout import CHECKSUMS

WORK = ".work"


class OutputFolder:
    """A locked output folder. `previous` lists the files that it held when it was opened."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.staged = path / WORK / "staged"
        self._ready = path / WORK / "ready"
        self._hashes: dict[str, str] = {}
        self._install()
        self.previous = read_checksums(path)
        self._users = users_files(path)

    def check_free(self, names: Iterable[str]) -> None:
        """Refuse to go on if these files cannot be replaced, or hold anything of the user's."""
        for name in (CHECKSUMS, *names):
            path = self.path / name
            if not path.exists():
                continue
            fault = ""
            if name == CHECKSUMS:
                fault = "" if self.previous else "was not written by ecg-conformance"
            elif name not in self.previous or name in self._users:
                fault = f"is not on this folder's {CHECKSUMS} as written by ecg-conformance"
            elif hash_file(path) != self.previous[name]:
                fault = "has been edited since it was written"
            if fault:
                raise InputError(
                    f"{path} would be replaced, but {fault}. Move it, or choose another --out."
                )
            _check_not_held(path)

    def check_replaceable(self, names: Iterable[str]) -> None:
        """Do that for these files, and for all those of the previous run."""
        self.check_free(dict.fromkeys([*names, *sorted(self.previous.keys() - self._users)]))

    def discard_staged(self) -> None:
        """Forget what an unfinished run left."""
        shutil.rmtree(self.staged, ignore_errors=True)

    def stage(self, files: Mapping[str, bytes]) -> None:
        """Write files that will appear at the commit. Each is there whole, or not at all."""
        scratch = self.path / WORK / "writing"
        for name, content in files.items():
            (self.staged / name).parent.mkdir(parents=True, exist_ok=True)
            try:
                scratch.write_bytes(content)
            except OSError as error:
                raise InputError(
                    f"{self.path / name}: cannot be written ({error.strerror}). "
                    "Free some space and add --resume, or choose another --out."
                ) from None
            scratch.replace(self.staged / name)
            self._hashes[name] = hashlib.sha256(content).hexdigest()

    def commit(self, keep_previous: bool = False) -> None:
        """Put the staged files in place of the previous ones, or with `keep_previous` beside."""
        (self.check_free if keep_previous else self.check_replaceable)(self._hashes)
        for name in _files_in(self.staged) - set(self._hashes):
            (self.staged / name).unlink()
        kept = {k: v for k, v in self.previous.items() if keep_previous or k in self._users}
        users = self._users - self._hashes.keys()
        self.stage({CHECKSUMS: encode_checksums(kept | self._hashes, users)})
        self.staged.replace(self._ready)
        self._install()

    def _install(self) -> None:
        if (self._ready / CHECKSUMS).exists():
            for name in sorted(_files_in(self._ready) - {CHECKSUMS}):
                (self.path / name).parent.mkdir(parents=True, exist_ok=True)
                try:
                    (self._ready / name).replace(self.path / name)
                except PermissionError:
                    raise InputError(
                        f"{self.path / name}: another program has it open. Close it, and run "
                        f"`ecg-conformance verify {self.path}`, which puts the new run in place."
                    ) from None
            for name in set(read_checksums(self.path)) - set(read_checksums(self._ready)):
                (self.path / name).unlink(missing_ok=True)
                for parent in Path(name).parents[:-1]:
                    with suppress(OSError):
                        (self.path / parent).rmdir()
            (self._ready / CHECKSUMS).replace(self.path / CHECKSUMS)
        shutil.rmtree(self._ready, ignore_errors=True)


@contextmanager
def open_folder(path: Path) -> Iterator[OutputFolder]:
    """Create and lock an output folder. What is staged but not committed stays, for `--resume`."""
    work = path / WORK
    existed = path.exists()
    lock = FileLock(work / "lock")
    try:
        work.mkdir(parents=True, exist_ok=True)
        lock.acquire(timeout=0)
    except Timeout:
        raise InputError(f"{path}: another run is writing here. Choose another --out.") from None
    except OSError as error:
        raise InputError(
            f"{path}: this cannot be the output folder ({error.strerror}). Choose another --out."
        ) from None
    try:
        yield OutputFolder(path)
    finally:
        with suppress(OSError):
            (work / "lock").unlink()
        lock.release()
        with suppress(OSError):
            work.rmdir()
            if not existed:
                path.rmdir()


def finish_commit(path: Path) -> None:
    """Before a folder is read, finish a commit that was cut short."""
    if (path / WORK / "ready").exists():
        with open_folder(path):
            pass


def _check_not_held(path: Path) -> None:
    """On Windows, a file that is open in Excel can be neither replaced nor opened for writing."""
    if sys.platform == "win32":
        try:
            path.open("r+b").close()
        except PermissionError:
            raise InputError(
                f"{path}: it is read-only, or another program has it open. Close it, and run "
                "again; --resume keeps the cases that are done."
            ) from None


def _files_in(folder: Path) -> set[str]:
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}
