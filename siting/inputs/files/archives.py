"""Zip and gzip files, measured before they are unpacked."""

import gzip
import zipfile
from pathlib import Path

from siting.inputs import limits
from siting.inputs.source import Source

_CHUNK = 1 << 22


def check_zip(path: Path, source: Source, limit: int) -> None:
    """Refuse an archive by its directory alone, before anything is unpacked."""
    with zipfile.ZipFile(path) as archive:
        members = archive.infolist()
    limits.check(source, len(members), limits.ZIP_MEMBERS, "zipped files")
    limits.check(source, sum(member.file_size for member in members), limit, "unpacked bytes")
    if any(member.flag_bits & 1 for member in members):
        raise source.error("the archive has a password. Unpack it first.", code="file_unreadable")


def unzip(path: Path, folder: Path, source: Source) -> None:
    """Unpack an archive that is within the limits."""
    check_zip(path, source, limits.FILE_BYTES)
    # zipfile stops at each member's stated size, and keeps every path inside the folder.
    with zipfile.ZipFile(path) as archive:
        archive.extractall(folder)


def gunzip(path: Path, folder: Path, source: Source) -> Path:
    """Unpack a gzip file. Its stated size wraps at 4 GiB, so the bytes are counted too."""
    with path.open("rb") as packed:
        packed.seek(-4, 2)
        stated = int.from_bytes(packed.read(), "little")
    # Deflate packs at most 1,032 to 1, so a larger figure is the tail of a cut-off file.
    if stated <= 1032 * path.stat().st_size:
        limits.check(source, stated, limits.FILE_BYTES, "unpacked bytes")
    target = folder / path.stem
    with gzip.open(path) as packed_bytes, target.open("wb") as unpacked:
        while chunk := packed_bytes.read(_CHUNK):
            limits.check(source, unpacked.tell() + len(chunk), limits.FILE_BYTES, "unpacked bytes")
            unpacked.write(chunk)
    return target
