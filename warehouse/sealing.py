"""JSON documents that carry their format and their own hash, so that any change to their bytes shows."""

import hashlib
import json
import re
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel

from schemas.problems import RecordError

FORMAT = 2
Document = TypeVar("Document", bound=BaseModel)
_SEAL = b',\n "sha256": "%s"\n}\n'
_SEAL_LENGTH = len(_SEAL % (b"0" * 64))
_ANY_SEAL = re.compile(_SEAL % b"[0-9a-f]{64}")
_FORMAT = re.compile(rb'"format":\s*(\d{1,9})')


def sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def damaged(path: Path, how: str) -> RecordError:
    return RecordError(f"{path} {how}. Restore it from a backup; `vastuu verify` lists all damage.")


def stored_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except FileNotFoundError:
        raise damaged(path, "is missing") from None
    except PermissionError:  # no damage: `opened` says how to be let in
        raise
    except OSError as error:
        raise damaged(path, f"cannot be read ({error.strerror})") from None


def seal(document: BaseModel) -> bytes:
    """The document as JSON whose last key is the SHA-256 of all the bytes before that key's comma."""
    text = json.dumps({"format": FORMAT, **document.model_dump(mode="json")}, indent=1, ensure_ascii=False)
    body = text.removesuffix("\n}").encode(errors="backslashreplace")
    return body + _SEAL % sha256(body).encode()


def unseal(path: Path, kind: type[Document]) -> Document:
    return unseal_with_hash(path, kind)[0]


def unseal_with_hash(path: Path, kind: type[Document]) -> tuple[Document, str]:
    """The document, and the SHA-256 of its whole file."""
    refuse_a_newer_format(path, data := stored_bytes(path))
    if not _is_sealed(data):
        newer = f" (if it really is in record format {_format(data)}, a newer one: Upgrade Vastuu)"
        raise damaged(path, "has changed since it was written" + newer * (_format(data) > FORMAT))
    try:
        return kind.model_validate(json.loads(data)), sha256(data)
    except ValueError:
        raise damaged(path, "is not what belongs under this name") from None


def refuse_a_newer_format(path: Path, data: bytes) -> None:
    """Under a broken seal the format's own number may be what is damaged, and that must not close the whole record."""
    if _format(data) > FORMAT and (_is_sealed(data) or not _ANY_SEAL.fullmatch(data[-_SEAL_LENGTH:])):
        raise RecordError(
            f"{path} is in record format {_format(data)}, which is newer than the format {FORMAT} that this "
            "Vastuu knows. Upgrade Vastuu to open the project."
        )


def _format(data: bytes) -> int:
    return int(found[1]) if (found := _FORMAT.search(data)) else 0


def _is_sealed(data: bytes) -> bool:
    return data[-_SEAL_LENGTH:] == _SEAL % sha256(data[:-_SEAL_LENGTH]).encode()
