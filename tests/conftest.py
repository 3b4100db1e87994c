import pytest
from hypothesis import settings

from quadchi import _config

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=150)
settings.load_profile("seeded")


@pytest.fixture(params=_config.SUPPORTED)
def each_kernel(request, monkeypatch):
    """Runs a test once on each vector kernel that this machine supports."""
    monkeypatch.setattr(_config, "kernel", _config.KERNELS.index(request.param))
