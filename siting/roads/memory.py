"""The refusal of a matrix that would not fit."""

from contextlib import suppress
from pathlib import Path

import psutil

from siting.model.errors import InputError
from siting.model.messages import Named
from siting.model.text import counted

# A container's own limit, which the machine's figures do not show.
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
CELL_BYTES = 4
PAIR_BYTES = 8  # Sparse costs also hold each pair's site.
# Whatever uses the matrix needs as much again.
_HEADROOM = 2


def free_bytes() -> int:
    """Give the memory that this process can still expect to get."""
    free = int(psutil.virtual_memory().available)
    for name in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limit = int(Path(name).read_text(encoding="ascii"))
            free = min(free, limit - psutil.Process().memory_info().rss)
    return max(free, 0)


def fits(size: int) -> bool:
    """Whether costs of so many bytes take at most half of the free memory."""
    return size * _HEADROOM <= free_bytes()


def check_pairs_fit(pairs: int) -> None:
    """Refuse sparse costs that would not fit."""
    if not fits(pairs * PAIR_BYTES):
        raise InputError.of(
            "out_of_memory",
            "The {pairs} within reach take {size:,.1f} GB, and as much again to work with, "
            "but {free:,.1f} GB of memory is free. Lower {--max_cost}, use fewer candidate "
            "sites ({auto}), or pool the clients into zones with {--demand} (for a raster, "
            "{--clients_cell_size}).",
            pairs=counted(pairs, "pair"),
            size=pairs * PAIR_BYTES / 1e9,
            free=free_bytes() / 1e9,
            auto=Named("sites", "auto:N"),
        )


def check_fits(clients: int, sites: int) -> None:
    """Refuse a cost matrix that would take more than half of the free memory."""
    size, free = clients * sites * CELL_BYTES, free_bytes()
    if not fits(size):
        cells = free // (CELL_BYTES * _HEADROOM)
        raise InputError.of(
            "out_of_memory",
            "The costs of {clients} x {sites} take {size:,.1f} GB, and as much again to work "
            "with, but {free:,.1f} GB of memory is free. Use at most {most_sites:,} candidate "
            "sites ({auto}), or pool the clients into at most {most_clients:,} zones with "
            "{--demand} (for a raster, {--clients_cell_size}).",
            clients=counted(clients, "client"),
            sites=counted(sites, "site"),
            size=size / 1e9,
            free=free / 1e9,
            most_sites=cells // clients,
            most_clients=cells // sites,
            auto=Named("sites", "auto:N"),
        )
