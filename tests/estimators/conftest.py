import pytest


@pytest.fixture
def short_checks(monkeypatch):
    """A run to a tolerance spends a second or so on finer meshes, however small it is itself."""
    monkeypatch.setattr("hpc_statsol.estimators.checks.SPARE_WORK", 1e6)
