"""The hash of a GeoPackage's rows. Also a script, so it imports only the standard library."""

import sqlite3
import sys
from contextlib import closing
from hashlib import sha256
from pathlib import Path

TYPES = "column_types"
_ROWS_AT_ONCE = 10_000


def content_hash(path: Path) -> str:
    """Hash the rows of our layers. The file's bytes change when a GIS so much as opens it."""
    digest = sha256()
    # Not by URI: that of a Windows share or mapped drive names a host, which SQLite rejects.
    with closing(sqlite3.connect(path.absolute())) as database:
        database.execute("PRAGMA query_only = ON")
        layers = {TYPES}
        for layer, name, kind in database.execute(f"SELECT layer, name, type FROM {TYPES}"):
            layers.add(f"{layer}_{name}" if kind == "geometry" and name != "geometry" else layer)
        for layer in sorted(layers):
            quoted = layer.replace('"', '""')
            rows = database.execute(f'SELECT * FROM "{quoted}" ORDER BY fid')
            digest.update(ascii([column[0] for column in rows.description]).encode())
            while some := rows.fetchmany(_ROWS_AT_ONCE):
                digest.update("".join(map(ascii, some)).encode())
    return digest.hexdigest()


if __name__ == "__main__":
    print(content_hash(Path(sys.argv[1])))
