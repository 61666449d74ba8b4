from itertools import count

import pytest
from helpers import Outcome, submit
from hypothesis import HealthCheck, settings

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
