import pytest

from warehouse import database

REFRESH = database.refresh


@pytest.fixture(scope="module", autouse=True)
def no_database():
    """No command reads the notebooks' copy of the record, and building it takes a third of a small run."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(database, "refresh", lambda *_: None)
        yield


@pytest.fixture
def with_database(monkeypatch):
    monkeypatch.setattr(database, "refresh", REFRESH)
