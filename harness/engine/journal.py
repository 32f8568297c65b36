"""Keeping each output as it arrives, with what it depended on, so that a run can be resumed."""

import json
from copy import deepcopy
from pathlib import Path

from harness.adapters.base import Footprint
from harness.adapters.worker.footprint import hash_source
from harness.engine.attempts import Attempt, read_attempt
from harness.engine.tasks import Scored
from harness.errors import InputError
from harness.model.hashing import hash_file
from harness.store.folder import OutputFolder
from harness.store.layout import DEPENDENCIES

_CODE_SUFFIXES = (".py", ".so", ".pyd", ".dll", ".dylib")
_CHANGED = "changed during the run"


class Journal:
    """Stages scored cases, and gathers the `footprint` of all that the algorithm has loaded.

    With `resume`, earlier outputs are offered only if the algorithm has the same `identity`, and
    every file that it went on to load is unchanged.
    """

    def __init__(
        self, folder: OutputFolder, identity: str, loaded: Footprint, resume: bool
    ) -> None:
        self._folder = folder
        self._identity = identity
        self.footprint = Footprint(dict(loaded.files), dict(loaded.libraries))
        self._saved: Footprint | None = None
        self._earlier = [p for p in (folder.staged, folder.path) if resume and self._adopt(p)]
        if folder.staged not in self._earlier:
            folder.discard_staged()

    def _adopt(self, root: Path) -> bool:
        try:
            stored = json.loads((root / DEPENDENCIES).read_bytes())
            files = {name: (path, digest) for name, (path, digest) in stored["files"].items()}
            if stored["identity"] != self._identity or any(
                hash_source(Path(path)) != digest for path, digest in files.values()
            ):
                return False
            self.footprint.add(Footprint(files, stored["libraries"]))
        except (OSError, ValueError, KeyError, TypeError, InputError):
            return False
        return True

    def earlier(self, name: str) -> Attempt | None:
        """Give an earlier output, if there is one that is whole and as it was written."""
        for root in self._earlier:
            try:
                if root != self._folder.path or (
                    hash_file(root / name) == self._folder.previous.get(name)
                ):
                    return read_attempt(root / name)
            except InputError:
                continue
        return None

    def add(self, scored: Scored) -> None:
        """Stage a case's files, after the dependencies that they rest on."""
        for name, (path, digest) in scored.footprint.files.items():
            if self.footprint.files.get(name, (path, digest))[1] != digest:
                self._note_change(name, path)
        self.footprint.add(scored.footprint)
        # `score` reads a file for each case, and is never resumed, so it has no identity.
        if self._identity and self.footprint != self._saved:
            self._saved = deepcopy(self.footprint)
            content = {"format": 1, "identity": self._identity, **vars(self._saved)}
            encoded = json.dumps(content, indent=1, sort_keys=True).encode()
            self._folder.stage({DEPENDENCIES: encoded})
        self._folder.stage(scored.files)

    def _note_change(self, name: str, path: str) -> None:
        if name.endswith(_CODE_SUFFIXES):
            raise InputError(
                f"{path} changed during the run, or differs between machines, so the cases did "
                "not all meet the same algorithm. Run again with one version of it."
            )
        self.footprint.files[name] = (path, _CHANGED)
