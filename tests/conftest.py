import pytest
from hypothesis import settings

from quadchi._forms import kernels

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=150)
settings.load_profile("seeded")


@pytest.fixture
def use_kernel():
    """Sets the kernel for one test."""
    before = kernels.name
    yield kernels.use
    kernels.use(before)


@pytest.fixture(params=kernels.SUPPORTED)
def each_kernel(request, use_kernel):
    """Runs a test once on each vector kernel that this machine supports."""
    use_kernel(request.param)
