import pytest

import siting
from siting.solvers import solve


@pytest.fixture(scope="module")
def no_remedies():
    """Skip the search for remedies, where a test meets infeasible problems by the hundred."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(solve, "explain", lambda *_: siting.Infeasible("No plan."))
        yield
