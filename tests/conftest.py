import os
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

from metalens.design import Design
from metalens.lens import Lens

# The arrays here are small, and threaded BLAS only slows them, above all on a busy machine.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

ROOT = Path(__file__).parents[1]
TINY = Lens(d_out=4, d_in=2, thickness=1)
SMALL = Lens(d_out=16, d_in=8, thickness=2)


@pytest.fixture(autouse=True, scope="session")
def _one_blas_thread():
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1):
        yield


def random_design(lens, seed=0, *, symmetric=True, binary=False):
    density = np.random.default_rng(seed).random(lens.shape)
    if symmetric:
        density = np.where(np.arange(len(density))[:, None] < len(density) / 2, density, density[::-1])
    return Design(lens, np.where(lens.region(), lens.permittivity(density.round() if binary else density), 1.0))
