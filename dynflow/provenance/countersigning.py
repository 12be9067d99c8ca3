"""A further signature on a finished run. It lies beside the record, whose digest stays."""

from __future__ import annotations

import json
import re
from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime

from .signing import Signer, fingerprint, is_signed_by

MOST_BYTES = 2**14
_PATH = re.compile(r"countersignatures/[0-9a-f]{32}\.json")
_LEFTOVER = re.compile(r"countersignatures/\.[0-9a-f]{32}\.json\.partial-[0-9a-f]{8}")
_PURPOSE = b"dynflow countersignature\n"  # so that it can never pass for a record's own signature


@dataclass(frozen=True)
class Countersignature:
    """`run` is the digest of the record. `name` is what the signer typed; only `key` is proved."""

    run: str
    key: str
    name: str
    date: str
    signature: str = ""

    @classmethod
    def made(cls, digest: str, signer: Signer, name: str) -> Countersignature:
        date = datetime.now(UTC).isoformat(timespec="seconds")
        unsigned = cls(digest, signer.public_key, name, date)
        return replace(unsigned, signature=signer.key.sign(unsigned._message).hex())

    @classmethod
    def checked(cls, path: str, content: bytes, digest: str) -> Countersignature | None:
        """None unless it is a valid one of that run."""
        try:
            found = cls(**json.loads(content))
            is_own = (found.path, found.run) == (path, digest)
            is_valid = is_signed_by(found.key, bytes.fromhex(found.signature), found._message)
        except (ValueError, TypeError, RecursionError):
            return None
        is_text = all(isinstance(value, str) for value in asdict(found).values())
        return found if is_own and is_valid and is_text else None

    @property
    def path(self) -> str:
        return f"countersignatures/{fingerprint(self.key)}.json"

    @property
    def content(self) -> bytes:
        return json.dumps(asdict(self), indent=1).encode() + b"\n"

    @property
    def _message(self) -> bytes:
        return _PURPOSE + json.dumps([self.run, self.key, self.name, self.date]).encode()


def is_leftover(path: str, is_folder: bool) -> bool:
    """What a countersignature leaves behind if it is cut off."""
    return path == "countersignatures" if is_folder else bool(_LEFTOVER.fullmatch(path))


def is_countersignature(path: str) -> bool:
    return bool(_PATH.fullmatch(path))
