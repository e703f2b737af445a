import pytest


@pytest.fixture(autouse=True)
def without_the_database(monkeypatch):
    """These tests run many years and read only the record, so they need not wait for DuckDB after each."""
    monkeypatch.setattr("warehouse.database.refresh", lambda record, access: None)
