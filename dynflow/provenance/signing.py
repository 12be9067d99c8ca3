"""Ed25519 keys and signatures. A signature covers the bytes of record.json."""

from __future__ import annotations

import os
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import DynflowError
from ..formats.access import read_bytes
from .digests import sha256

if TYPE_CHECKING:
    from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

PASSPHRASE_VARIABLE = "DYNFLOW_KEY_PASSPHRASE"
_KEY_BYTES = 2**16


def fingerprint(public_key: str) -> str:
    return sha256(bytes.fromhex(public_key))[:32]


@dataclass(frozen=True)
class Signer:
    key: Ed25519PrivateKey

    @property
    def public_key(self) -> str:
        return self.key.public_key().public_bytes_raw().hex()

    @classmethod
    def read(cls, path: Path, ask: Callable[[], str] | None = None) -> Signer:
        """The passphrase of a protected key comes from the environment, or else from `ask`."""
        from cryptography.exceptions import UnsupportedAlgorithm
        from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
        from cryptography.hazmat.primitives.serialization import load_pem_private_key

        data, passphrase = _key_file(path), None
        if b"ENCRYPTED" in data:
            passphrase = os.environ.get(PASSPHRASE_VARIABLE) or (ask() if ask else None)
            if not passphrase:
                raise DynflowError(f"{path}: put its passphrase in {PASSPHRASE_VARIABLE}")
        try:
            key = load_pem_private_key(data, passphrase.encode() if passphrase else None)
        except (ValueError, TypeError, UnsupportedAlgorithm):
            key = None
        if not isinstance(key, Ed25519PrivateKey):
            cause = "the passphrase is wrong, or it" if passphrase else "it"
            raise DynflowError(
                f"{path}: {cause} is no private Ed25519 key. `dynflow keygen` makes one."
            )
        return cls(key)


def _key_file(path: Path) -> bytes:
    try:
        return read_bytes(path, _KEY_BYTES)
    except DynflowError as error:
        raise DynflowError(f"{path}: {error}") from None


def read_public_key(path: Path) -> str:
    from cryptography.exceptions import UnsupportedAlgorithm
    from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey
    from cryptography.hazmat.primitives.serialization import load_pem_public_key

    data = _key_file(path)
    try:
        key = load_pem_public_key(data)
    except (ValueError, UnsupportedAlgorithm):
        key = None
    if not isinstance(key, Ed25519PublicKey):
        raise DynflowError(f"{path}: it is no public Ed25519 key. Give the signer's .pub file.")
    return key.public_bytes_raw().hex()


def is_signed_by(public_key: str, signature: bytes, record: bytes) -> bool:
    from cryptography.exceptions import InvalidSignature
    from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

    try:
        Ed25519PublicKey.from_public_bytes(bytes.fromhex(public_key)).verify(signature, record)
    except (InvalidSignature, ValueError):
        return False
    return True


def make_key(path: Path, passphrase: str | None) -> tuple[Path, str]:
    """Writes the private key to `path`. Gives the public key's file and its fingerprint."""
    from cryptography.hazmat.primitives import serialization as s
    from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

    key, public = Ed25519PrivateKey.generate(), Path(f"{path}.pub")
    protection = s.BestAvailableEncryption(passphrase.encode()) if passphrase else s.NoEncryption()
    contents = {
        path: (key.private_bytes(s.Encoding.PEM, s.PrivateFormat.PKCS8, protection), 0o600),
        public: (
            key.public_key().public_bytes(s.Encoding.PEM, s.PublicFormat.SubjectPublicKeyInfo),
            0o644,
        ),
    }
    if taken := [file for file in contents if os.path.lexists(file)]:
        raise DynflowError(f"{taken[0]} exists already, and a key is never overwritten")
    with ExitStack() as undo:  # half a pair would block the next attempt
        for file, (content, mode) in contents.items():
            try:
                descriptor = os.open(file, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode)
                undo.callback(file.unlink, missing_ok=True)
                with os.fdopen(descriptor, "wb") as stream:
                    stream.write(content)
                    stream.flush()
                    os.fsync(descriptor)
            except OSError as error:
                raise DynflowError(f"cannot write {file}: {error.strerror}") from None
        undo.pop_all()
    return public, fingerprint(Signer(key).public_key)
