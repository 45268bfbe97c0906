import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# The tests and their subprocesses share kernels with each other, but not with the user.
os.environ["HPC_STATSOL_CACHE"] = str(Path(__file__).parents[1] / ".pytest_cache" / "kernels")
os.environ.pop("HPC_STATSOL_TRACEBACK", None)
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # hundreds of subprocesses would compile the source

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
