"""What one study has read and routed, for another on much the same data to use again."""

from collections.abc import Callable, Collection, Hashable, Iterable, Mapping
from hashlib import sha256
from pathlib import Path
from typing import Any, TypeVar

import shapely
from geopandas import GeoDataFrame

from siting.inputs.files.hashing import input_hashes

T = TypeVar("T")


class Memo:
    """Results by all that they were made from. It keeps of the `earlier` ones only those it uses.

    What those read from the files `read_again` is not taken over.
    """

    def __init__(self, earlier: Iterable["Memo"] = (), read_again: Collection[Path] = ()) -> None:
        self._own: dict[Hashable, tuple[Any, Any]] = {}
        self._earlier = {
            key: entry
            for memo in earlier
            for key, entry in memo._own.items()
            if not _mentions(key, read_again)
        }

    def get(self, make: Callable[[], T], *made_from: Any) -> T:
        """Return what `make` gives, unless it was made from the same values before."""
        key = _key(made_from)
        if key not in self._own:
            # The values are kept, lest another object take the address that stands for one.
            self._own[key] = self._earlier.get(key) or (make(), made_from)
        found: T = self._own[key][0]
        return found

    def note_layout(self, network: object, *made_from: Any) -> None:
        """Record what a network's roads were made from, their traffic aside."""
        layout = self.get(object, "layout", *made_from)
        self.get(lambda: layout, "layout of", network)

    def layout(self, network: object) -> object:
        """Give what stands for a network in the key of anything that traffic does not change."""
        return self.get(lambda: network, "layout of", network)

    @property
    def has_earlier(self) -> bool:
        """Whether there is anything to take over."""
        return bool(self._earlier)

    def forget_earlier(self) -> None:
        """Let go of what was not taken over."""
        self._earlier = {}


def hashes_of(path: Path, memo: Memo) -> dict[Path, str]:
    """Hash an input's files, as they were when the study read them."""
    return memo.get(lambda: input_hashes(path), "hashes", path)


def places_of(table: GeoDataFrame | None) -> str | None:
    """Give a value that is the same for tables with the same points in the same order."""
    if table is None:
        return None
    return sha256(shapely.get_coordinates(table.geometry).tobytes()).hexdigest()


def _key(value: Any) -> Hashable:
    if isinstance(value, Mapping):
        return tuple((name, _key(value[name])) for name in sorted(value, key=str))
    if isinstance(value, list | tuple):
        return tuple(map(_key, value))
    return value if isinstance(value, Hashable) else ("the object at", id(value))


def _mentions(key: Hashable, paths: Collection[Path]) -> bool:
    if isinstance(key, tuple):
        return any(_mentions(part, paths) for part in key)
    return isinstance(key, Path) and key in paths
