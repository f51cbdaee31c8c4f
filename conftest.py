"""What holds for every run of pytest here, of the tests and of nbval alike."""

import os
import tempfile


def pytest_configure(config):
    """Kernels get an empty IPython profile, because a user's own can change what a cell shows."""
    profile = tempfile.TemporaryDirectory()
    config.add_cleanup(profile.cleanup)
    os.environ["IPYTHONDIR"] = profile.name
