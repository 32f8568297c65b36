"""OpenSSH signatures of a folder's `SHA256SUMS`. `ssh-keygen` does all of the cryptography."""

import re
import shutil
import subprocess
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.keeping import list_signatures, signature_name
from ecg_conformance.harness.files.text import read_bytes
from ecg_conformance.harness.model.hashing import hash_file
from ecg_conformance.harness.store.checksums import encode_checksums, read_checksums, users_files
from ecg_conformance.harness.store.file_names import CHECKSUMS

NAMESPACE = "ecg-conformance"
# A file manager leaves these behind when a folder is only looked at.
_CLUTTER = (".DS_Store", "Thumbs.db", "desktop.ini")
_MAX_SIGNERS_BYTES = 1 << 20


@dataclass(frozen=True)
class Signature:
    """A signature file, checked. `key` is the fingerprint, and `signer` the name in a signers file.

    `problem` is empty if the signature holds, and its signer is known where that was asked.
    """

    file: str
    key: str = ""
    signer: str = ""
    problem: str = ""


def _keygen(*arguments: str | Path, message: bytes = b"") -> subprocess.CompletedProcess[bytes]:
    if (program := shutil.which("ssh-keygen")) is None:
        raise InputError("Signatures need the program ssh-keygen. Install OpenSSH 8.2 or later.")
    return subprocess.run([program, "-Y", *arguments], input=message, capture_output=True)


def _said(output: bytes) -> str:
    return output.decode(errors="replace").strip().rpartition("\n")[2].rstrip(".")


def _fingerprint(done: subprocess.CompletedProcess[bytes]) -> str:
    """Give the key of a signature that `ssh-keygen` found good, or else nothing."""
    found = re.search(r"SHA256:\S+$", _said(done.stdout))
    return found[0] if found and done.returncode == 0 else ""


def unlisted_files(folder: Path) -> list[str]:
    """Name the files that a signature of the folder's list would not cover."""
    known = {*read_checksums(folder), CHECKSUMS, *(path.name for path in list_signatures(folder))}
    paths = (path for path in folder.rglob("*") if path.is_symlink() or not path.is_dir())
    names = (path.relative_to(folder).as_posix() for path in paths if path.name not in _CLUTTER)
    return sorted(name for name in names if name not in known)


def list_with_every_file(folder: Path) -> bytes:
    """Give the folder's list of checksums, with any files that the user has put there."""
    hashes, added = read_checksums(folder), unlisted_files(folder)
    if not added:
        return (folder / CHECKSUMS).read_bytes()
    for name in added:
        if not (folder / name).is_file() or re.search(r"[\r\n\\]", name):
            raise InputError(f"{folder / name}: such a name or link cannot be signed. Move it.")
        hashes[name] = hash_file(folder / name)
    return encode_checksums(hashes, {*users_files(folder), *added})


def make_signature(message: bytes, key: Path) -> bytes:
    """Sign some bytes. `ssh-keygen` asks on the terminal for any passphrase."""
    if not key.is_file():
        raise InputError(f"{key}: there is no such key. Make one with: ssh-keygen -t ed25519")
    done = _keygen("sign", "-n", NAMESPACE, "-f", key.absolute(), message=message)
    if done.returncode:
        raise InputError(
            f"{key}: ssh-keygen cannot sign with it ({_said(done.stderr)}). Give an OpenSSH "
            "private key that only you can read."
        )
    return done.stdout


def add_signature(folder: Path, signature: bytes) -> Signature:
    """Put a signature beside the others, unless its key has signed already."""
    earlier = {each.key for each in check_signatures(folder, None)}
    path = next(p for n in count(1) if not (p := folder / signature_name(n)).exists())
    with path.open("xb") as file:
        file.write(signature)
    added = _check(path, (folder / CHECKSUMS).read_bytes(), None)
    if added.problem or added.key in earlier:
        path.unlink()
        raise InputError(f"{folder}: {added.problem or 'this key has signed it already.'}")
    return added


def check_signatures(folder: Path, signers: Path | None) -> list[Signature]:
    """Check each signature of a folder's list, and its key against OpenSSH's `allowed_signers`."""
    if signers:
        read_bytes(signers, _MAX_SIGNERS_BYTES)  # Names a file that cannot be read.
    path = folder / CHECKSUMS
    message = path.read_bytes() if path.is_file() else b""
    return [_check(each, message, signers) for each in list_signatures(folder)]


def _check(path: Path, message: bytes, signers: Path | None) -> Signature:
    own = ("-n", NAMESPACE, "-s", path.absolute())
    if not (key := _fingerprint(_keygen("check-novalidate", *own, message=message))):
        problem = f"{path.name} is no signature of {CHECKSUMS} as it is now."
        return Signature(path.name, problem=problem)
    if signers is None:
        return Signature(path.name, key)
    allowed = ("-f", signers.absolute())
    found = _keygen("find-principals", *allowed, "-s", path.absolute())
    for name in found.stdout.decode(errors="replace").splitlines():
        # Only this step applies the file's limits on a key's namespaces.
        if _fingerprint(_keygen("verify", *own, *allowed, "-I", name, message=message)):
            return Signature(path.name, key, name)
    problem = (
        f"{path.name} is by an unknown signer: {signers} does not allow the key {key}. "
        "Each line there needs a name, and then the public key."
    )
    return Signature(path.name, key, problem=problem)
