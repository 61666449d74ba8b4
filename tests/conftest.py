from itertools import count

import pytest
from helpers import Outcome, shipped, submit
from hypothesis import HealthCheck, settings
from seasons import Clerk, InProcess

from batch.factors.load import load_catalog

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture
def file(tmp_path):
    """Submits one workbook, and returns the outcome."""
    numbers = count()

    def run(*arguments, catalog=None, estimate=None, **keywords):
        path = submit(tmp_path / f"{next(numbers)}.xlsx", *arguments, **keywords)
        return Outcome(path, catalog=catalog, estimate=estimate)

    return run


@pytest.fixture
def in_process(monkeypatch):
    monkeypatch.setattr("batch.season.state.Pool", InProcess)
    monkeypatch.setattr(
        "batch.season.starting.load_catalog", lambda folder: load_catalog(folder) if folder else shipped()
    )


@pytest.fixture
def new_clerk(tmp_path, in_process):
    return Clerk(tmp_path / "season")


@pytest.fixture
def clerk(new_clerk):
    """A season of 2007-H2 that has just started, with four farms on its roster."""
    return new_clerk.start()
