"""What is doubtful in the lists of a question, although each could be read."""

from collections.abc import Iterator

import pandas as pd

from siting.inputs.labels import doubtful_labels
from siting.model.messages import Named
from siting.study.districts import district_column


def doubtful_spellings(
    clients: pd.DataFrame,
    sites: pd.DataFrame,
    within: str | None,
    group: str | None,
) -> Iterator[str]:
    """Point out two spellings of one name, in each column that sorts clients or sites."""
    if within is not None:
        own = clients[district_column(clients, within, "client")]
        theirs = sites[district_column(sites, within, "site")]
        yield from doubtful_labels([own, theirs], Named("within", within))
    if group is not None:
        yield from doubtful_labels([clients[group]], Named("group", group))
