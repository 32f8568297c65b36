"""Writing an output folder so that it always holds one whole run.

Files are staged in `.work/staged`. Renaming that to `.work/ready` commits them; they are then moved
into place, and if that is cut short, whoever opens the folder next finishes it. What may be
replaced or removed follows the rule in `harness.files.keeping`.
"""

import hashlib
import os
import shutil
import sys
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.keeping import (
    check_ours,
    check_unsigned,
    list_signatures,
    names_that_differ,
    set_aside,
)
from ecg_conformance.harness.model.command_lines import command_line
from ecg_conformance.harness.store.checksums import encode_checksums, read_checksums, users_files
from ecg_conformance.harness.store.file_names import CHECKSUMS, CONTENTS, ISSUED_FILES

WORK = ".work"


class OutputFolder:
    """A locked output folder. `previous` lists the files that it held when it was opened."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.staged = path / WORK / "staged"
        self._ready = path / WORK / "ready"
        self._hashes: dict[str, str] = {}
        self._inputs: set[str] = set()
        self._keep_late_edits()
        self._install()
        self.previous = read_checksums(path)
        self._users = users_files(path)

    def check_free(self, names: Iterable[str]) -> None:
        """Refuse to go on if these files cannot be replaced, or hold anything of the user's."""
        names = list(names)
        ours = {name: digest for name, digest in self.previous.items() if name not in self._users}
        check_ours(self.path, names if self.previous else [CHECKSUMS, *names], ours)
        for name in (CHECKSUMS, *names):
            _check_not_held(self.path / name)

    def protect(self, given: Path, may_move: bool = True) -> None:
        """Note a file or folder that the command reads, which may be the previous run's output.

        The commit sets aside those of its files that would be lost. Without `may_move`, a folder
        that has such files is refused at once.
        """
        root, source = self.path.resolve(), given.resolve()
        if source == root:
            return
        paths = [source]
        if source.is_dir():
            # A folder elsewhere may hold links to files here.
            links = filter(Path.is_symlink, source.iterdir())
            inside = source.rglob("*") if source.is_relative_to(root) else links
            paths = [path.resolve() for path in inside]
        names = {path.relative_to(root).as_posix() for path in paths if path.is_relative_to(root)}
        names &= self.previous.keys() - self._users
        if source.is_relative_to(root / WORK) or (names and not may_move):
            raise InputError(
                f"{given}: its files are input, but writing to {self.path} would replace or "
                "remove them. Choose another --out."
            )
        self._inputs |= names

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
        held = _contents(self.previous)
        keep_previous = keep_previous and held in ("run", "report", "")
        (self.check_free if keep_previous else self.check_replaceable)(self._hashes)
        for name in _files_in(self.staged) - set(self._hashes):
            (self.staged / name).unlink()
        self._set_aside_valued(held, keep_previous)
        kept = {k: v for k, v in self.previous.items() if keep_previous or k in self._users}
        users = self._users - self._hashes.keys()
        self.stage({CHECKSUMS: encode_checksums(kept | self._hashes, users)})
        self.staged.replace(self._ready)
        self._install()

    def _set_aside_valued(self, held: str, keep_previous: bool) -> None:
        """Move aside the unedited files of ours that this command has no right to destroy."""
        ours = self.previous.keys() - self._users
        going = ours & self._hashes.keys() if keep_previous else ours
        if not keep_previous and held and held != _contents(self._hashes):
            present = names_that_differ(self.path, going, {})
            set_aside(self.path, present, f"the {held} that was here")
            return
        for names, why in (
            (ISSUED_FILES, "issued earlier"),
            (self._inputs, "given as input"),
        ):
            lost = names_that_differ(self.path, going.intersection(names), self._hashes)
            set_aside(self.path, lost, why)

    def _keep_late_edits(self) -> None:
        """Before finishing a commit that was cut short, move aside what the user changed since."""
        if (self._ready / CHECKSUMS).exists():
            old, new = read_checksums(self.path), read_checksums(self._ready)
            going = (_files_in(self._ready) - {CHECKSUMS}) | (old.keys() - new.keys())
            edited = names_that_differ(self.path, going, old)
            set_aside(self.path, edited, "changed after a run was cut short")

    def _install(self) -> None:
        if (self._ready / CHECKSUMS).exists():
            names = sorted(_files_in(self._ready) - {CHECKSUMS})
            for subfolder in {name.rpartition("/")[0] for name in names}:
                (self.path / subfolder).mkdir(parents=True, exist_ok=True)
            for name in names:
                try:
                    (self._ready / name).replace(self.path / name)
                except PermissionError:
                    raise InputError(
                        f"{self.path / name}: another program has it open. Close it, and run "
                        f"`{command_line('verify', str(self.path))}`,"
                        " which puts the new run in place."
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
    check_unsigned(path)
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
    if (path / WORK / "ready").exists() and not list_signatures(path):
        with open_folder(path):
            pass


def _check_not_held(path: Path) -> None:
    """On Windows, a file that is open in Excel can be neither replaced nor opened for writing."""
    if sys.platform == "win32" and path.exists():
        try:
            path.open("r+b").close()
        except PermissionError:
            raise InputError(
                f"{path}: it is read-only, or another program has it open. Close it, and run "
                "again; --resume keeps the cases that are done."
            ) from None


def _contents(names: Collection[str]) -> str:
    return next((kind for name, kind in CONTENTS.items() if name in names), "")


def _files_in(folder: Path) -> set[str]:
    found: set[str] = set()
    for parent, _, names in os.walk(folder):
        prefix = "".join(f"{part}/" for part in Path(parent).relative_to(folder).parts)
        found.update(prefix + name for name in names)
    return found
