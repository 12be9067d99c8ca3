"""Adds a second person's signature to a run that verifies."""

from __future__ import annotations

from ..errors import DynflowError
from ..provenance.countersigning import Countersignature
from ..provenance.folder import write_file
from ..provenance.record import RECORD_DIGEST
from ..provenance.signing import Signer
from ..provenance.verification import Verified

_LONGEST_NAME = 200


def countersign_run(run: Verified, signer: Signer, name: str) -> Countersignature:
    if signer.public_key in (run.record.signer, *(entry.key for entry in run.countersignatures)):
        raise DynflowError(
            f"this key has signed {run.folder} already. A second person uses theirs."
        )
    if len(name) > _LONGEST_NAME:
        raise DynflowError(f"the name is longer than {_LONGEST_NAME} characters. Shorten it.")
    if (run.folder / "../.." / RECORD_DIGEST).is_file():
        raise DynflowError(f"{run.folder} is a copy within another run. Countersign the original.")
    entry = Countersignature.made(run.digest, signer, name.strip())
    write_file(run.folder / entry.path, entry.content)
    return entry
