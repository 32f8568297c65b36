"""Keeping each output as it arrives, with what it depended on, so that a run can be resumed."""

import json
from contextlib import suppress
from copy import deepcopy
from pathlib import Path

from ecg_conformance.harness.adapters.base import Footprint
from ecg_conformance.harness.adapters.worker.footprint import hash_source
from ecg_conformance.harness.engine.attempts import Attempt, read_attempt
from ecg_conformance.harness.engine.tasks import Scored
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.model.hashing import hash_file
from ecg_conformance.harness.store.file_names import DEPENDENCIES
from ecg_conformance.harness.store.folder import OutputFolder

_CODE_SUFFIXES = (".py", ".so", ".pyd", ".dll", ".dylib")
_CHANGED = "changed during the run"


class Journal:
    """Stages scored cases, and gathers the `footprint` of all that the algorithm has loaded.

    With `resume`, earlier outputs are offered only if the algorithm has the same `identity`, and
    every file that it went on to load is unchanged. `refusal` says why a run's were not.
    """

    def __init__(
        self, folder: OutputFolder, identity: str, loaded: Footprint, resume: bool
    ) -> None:
        self._folder = folder
        self._identity = identity
        self.footprint = Footprint(dict(loaded.files), dict(loaded.libraries))
        self._saved: Footprint | None = None
        self.refusal = ""
        roots = (folder.staged, folder.path) if resume else ()
        self._earlier = {root: found for root in roots if (found := self._read_unchanged(root))}
        if folder.staged not in self._earlier:
            folder.discard_staged()

    def _read_unchanged(self, root: Path) -> Footprint | None:
        try:
            stored = json.loads((root / DEPENDENCIES).read_bytes())
            files = {name: (path, digest) for name, (path, digest) in stored["files"].items()}
            for name, (path, digest) in files.items():
                if hash_source(Path(path)) != digest:
                    self.refusal = f"{name} has changed"
                    return None
            if stored["identity"] != self._identity:
                self.refusal = "the algorithm, its options, a package or the harness has changed"
                return None
            return Footprint(files, stored["libraries"])
        except (OSError, ValueError, KeyError, TypeError, InputError):
            return None

    def find(self, name: str) -> Path | None:
        """Give the folder of the earlier run that holds an output, if one does."""
        return next((root for root in self._earlier if (root / name).is_file()), None)

    def loaded_with(self, name: str) -> Footprint:
        """Give all that the algorithm had loaded in the earlier run that holds an output."""
        root = self.find(name)
        return self._earlier[root] if root else Footprint()

    def settle(self, is_reused: bool) -> None:
        """Take over the earlier runs' dependencies, or forget those runs. Call before `add`."""
        if not is_reused:
            self._earlier = {}
            self._folder.discard_staged()
        for footprint in self._earlier.values():
            self.footprint.add(footprint)

    def earlier(self, name: str) -> Attempt | None:
        """Give an earlier output, if there is one that is whole and as it was written."""
        root = self.find(name)
        with suppress(InputError):
            if root == self._folder.staged or (
                root and hash_file(root / name) == self._folder.previous.get(name)
            ):
                return read_attempt(root / name)
        return None

    def add(self, scored: Scored) -> None:
        """Stage a case's files, after the list of the files that the algorithm loaded."""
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
