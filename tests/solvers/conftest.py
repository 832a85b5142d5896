import pytest

import siting
from siting.solvers import solving


@pytest.fixture(scope="module")
def no_remedies():
    """Skip the search for remedies, where a test meets infeasible problems by the hundred."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(solving, "explain", lambda *_: siting.Infeasible("No plan."))
        yield
