import pytest
from hypothesis import settings

from .support import PAPERS, fishery, load, succeeded

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def report(tmp_path_factory):
    """The folder of one full run, with a space and an accent in its name."""
    folder = tmp_path_factory.mktemp("run") / "mes résultats"
    succeeded(fishery("replicate", "-o", folder))
    return folder


@pytest.fixture(scope="session")
def results(report):
    return {name: load(report / name) for name in PAPERS}
