"""JSON documents that carry their format and their own hash, so that any change to their bytes shows."""

import hashlib
import json
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel

from schemas.problems import RecordError

FORMAT = 1
Document = TypeVar("Document", bound=BaseModel)
_SEAL = b',\n "sha256": "%s"\n}\n'
_SEAL_LENGTH = len(_SEAL % (b"0" * 64))


def sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def damaged(path: Path, how: str) -> RecordError:
    return RecordError(f"{path} {how}. Restore it from a backup; `vastuu verify` lists all damage.")


def seal(document: BaseModel) -> bytes:
    """The document as JSON whose last key is the SHA-256 of all the bytes before that key's comma."""
    text = json.dumps({"format": FORMAT, **document.model_dump(mode="json")}, indent=1, ensure_ascii=False)
    body = text.removesuffix("\n}").encode(errors="backslashreplace")
    return body + _SEAL % sha256(body).encode()


def unseal(path: Path, kind: type[Document]) -> Document:
    data = path.read_bytes()
    try:
        fields = json.loads(data)
        newer = fields["format"] > FORMAT
    except (ValueError, KeyError, TypeError):
        raise damaged(path, "is not readable") from None
    if newer:
        raise RecordError(
            f"{path} is in record format {fields['format']}, which is newer than the format {FORMAT} that this "
            "Vastuu knows. Upgrade Vastuu to open the project."
        )
    body = data[:-_SEAL_LENGTH]
    if data != body + _SEAL % sha256(body).encode():
        raise damaged(path, "has changed since it was written")
    return kind.model_validate(fields)
