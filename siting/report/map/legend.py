"""Which marks the legend explains."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from siting.report.compose.sites import FEW_SITES
from siting.report.map.colours import CHANGE_COLOURS, LEFT_OUT
from siting.report.map.drawing import MOST_CROSSES, Drawing


def legend(drawings: Sequence[Drawing], surface: bool) -> dict[str, Any]:
    """Gather what `templates/legend.html` needs: a mark is listed if any of the plans has it."""
    first = drawings[0]
    sites = pd.concat([drawing.sites[["existing", "kept"]] for drawing in drawings])
    demand = first.plan.clients["demand"]
    outliers = max(drawing.outliers.sum() for drawing in drawings)
    outlier_mark = "outlier" if outliers <= MOST_CROSSES else "client"
    return {
        "plan": first.plan,
        "bands": first.bands,
        "surface": surface,
        "new": not sites["existing"].all(),
        "existing": sites["existing"].any(),
        "kept": sites["kept"].any(),
        "closed": any(len(drawing.closed) for drawing in drawings),
        "many": any(len(drawing.sites) > FEW_SITES for drawing in drawings),
        "candidates": any(drawing.candidates.any() for drawing in drawings),
        "shows_candidates": first.shows_candidates,
        "outliers": outliers,
        "outlier_mark": "cell" if surface else outlier_mark,
        "weighted": demand[demand > 0].nunique() > 1,
        "idle": (demand == 0).any(),
        "left_out_colour": LEFT_OUT,
        "change_colours": CHANGE_COLOURS,
    }
