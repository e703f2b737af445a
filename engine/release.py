"""The running program: its number, its source, and the libraries that it runs on."""

import hashlib
import io
import json
import platform
import re
import zipfile
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, distribution, version
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from warehouse.manifest import Code

VERSION = "0.2.0"
PACKAGES = ("vastuu", "flows", "reporting", "tasks", "engine", "warehouse", "schemas", "actuarial")
_CALCULATING_PACKAGES = ("tasks", "engine", "schemas", "actuarial")
_CALCULATING_LIBRARIES = ("numpy", "scipy", "polars", "pandera", "pydantic", "fastexcel")
PINS = "requirements.txt"
_SOURCE = re.compile(r"[^.].*\.(py|html|css|js|svg|toml|md|txt|csv|json|typed)")
_PROJECT = """\
[build-system]
requires = ["hatchling"]
build-backend = "hatchling.build"

[project]
name = "vastuu"
version = "{version}"
dependencies = {dependencies}
scripts = {{ vastuu = "vastuu.cli:main" }}

[tool.hatch.build.targets.wheel]
packages = {packages}
"""


@cache
def source_files() -> dict[str, bytes]:
    """By their paths. They are read once, so that what is kept is what was hashed. Line endings are made alike."""
    root = Path(__file__).parent.parent
    paths = (path for name in PACKAGES for path in (root / name).rglob("*.*") if _SOURCE.fullmatch(path.name))
    files = {path.relative_to(root).as_posix(): path.read_bytes().replace(b"\r\n", b"\n") for path in paths}
    return dict(sorted(files.items()))


def source_hash() -> str:
    """Of the source that can change a figure. With the number, it tells one program from another."""
    digest = hashlib.sha256()
    for name, data in source_files().items():
        if name.endswith(".py") and name.partition("/")[0] in _CALCULATING_PACKAGES:
            digest.update(name.encode() + b"\0" + data)
    return digest.hexdigest()


@cache
def source_archive() -> bytes:
    """A zip of the source that pip can install, with the version of every library. The same gives the same bytes."""
    needed = [str(requirement) for requirement in _requirements("vastuu")]
    project = _PROJECT.format(version=VERSION, dependencies=json.dumps(needed), packages=json.dumps(PACKAGES))
    pins = [f"# Python {platform.python_version()}", *(f"{name}=={number}" for name, number in _installed().items())]
    files = {"pyproject.toml": project.encode(), PINS: "\n".join([*pins, ""]).encode(), **source_files()}
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, data in files.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED, compresslevel=1)
    return buffer.getvalue()


def _installed() -> dict[str, str]:
    """The version of each library that Vastuu needs, directly or through others."""
    waiting, seen = _requirements("vastuu"), set()
    versions: dict[str, str] = {}
    while waiting:
        requirement = waiting.pop()
        name = canonicalize_name(requirement.name)
        for extra in {"", *requirement.extras}:
            if (name, extra) not in seen and (numbers := _fields(name, "Version")):
                seen.add((name, extra))
                versions[name] = numbers[0]
                waiting += _requirements(name, extra)
    return dict(sorted(versions.items()))


def _requirements(name: str, extra: str = "") -> list[Requirement]:
    """Those of a library, or of one of its extras, on any platform."""
    extras = {line: re.search(r"""extra *== *["']([^"']+)""", line) for line in _fields(name, "Requires-Dist")}
    wanted = canonicalize_name(extra)
    return [Requirement(line) for line, of in extras.items() if (canonicalize_name(of[1]) if of else "") == wanted]


def _fields(name: str, field: str) -> list[str]:
    return re.findall(rf"^{field}: *(.*?)\s*$", _metadata(name), re.MULTILINE)


@cache
def _metadata(name: str) -> str:
    """Read as text: the standard parser, on a hundred libraries, would add noticeably to every run."""
    with suppress(PackageNotFoundError):
        found = distribution(name)
        return found.read_text("METADATA") or found.read_text("PKG-INFO") or ""
    return ""


@cache
def running_code() -> Code:
    """The source and libraries that can change a figure."""
    libraries = {"python": platform.python_version(), **{name: version(name) for name in _CALCULATING_LIBRARIES}}
    return Code(version=VERSION, sha256=source_hash(), libraries=libraries)
