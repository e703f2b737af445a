import pytest


@pytest.fixture
def without_charts(monkeypatch):
    """Drawing takes most of the time of a page."""
    monkeypatch.setattr("reporting.page.svg", lambda chart: "<svg></svg>")
