"""One facility that is listed twice among today's sites."""

from collections.abc import Collection, Iterator

from geopandas import GeoDataFrame
from pandas import Series

from siting.inputs.site_lists import close_pairs
from siting.model.text import counted

# A school is often mapped both as its building and as its grounds, whose middles lie so far apart.
_TWIN_METRES = 100
_PAIRS_SHOWN = 3


def twin_warnings(today: GeoDataFrame, titles: Series, closed: Collection[str]) -> Iterator[str]:
    """Point out sites that may be duplicates, and any such that a plan closes."""
    names = titles[today.geometry.notna()].tolist()
    today = today[today.geometry.notna()]
    pairs, metres = close_pairs(today, _TWIN_METRES)
    if not len(pairs):
        return
    shown = [
        f"{names[one]} and {names[other]}, {apart:.0f} m apart"
        for (one, other), apart in zip(pairs[:_PAIRS_SHOWN], metres, strict=False)
    ]
    if len(pairs) > _PAIRS_SHOWN:
        shown.append(f"and {len(pairs) - _PAIRS_SHOWN:,} more")
    yield (
        f"Today's sites may hold duplicates: {counted(len(pairs), 'pair')} within {_TWIN_METRES} "
        f"metres ({'; '.join(shown)}). If a pair is one facility listed twice, remove one of them."
    )
    closes = today["id"].isin(closed).to_numpy()[pairs]
    twin_stays = ~closes[:, ::-1]
    if closing := [names[row] for row in dict.fromkeys(pairs[closes & twin_stays].tolist())]:
        yield (
            f"The plan closes {counted(len(closing), 'possible duplicate')} "
            f"({'; '.join(closing[:_PAIRS_SHOWN])}). That harms almost nobody, but may close no "
            "real facility."
        )
