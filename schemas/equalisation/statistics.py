"""Descriptive statistics of the underwriting results."""

from typing import Any

from schemas.equalisation.limits import line_column, share_column
from schemas.section import Section, Year
from schemas.table import LINES, Table, column


class StatisticsSettings(Section):
    """Descriptive statistics of the companies' summed results over their summed payroll."""

    first_year: Year | None = None
    """First year of results to use. By default, all of them."""


def _shape(description: str) -> Any:
    return column(description, "number", nullable=True)


class EqualisationStatistics(Table):
    """Each line's yearly result over payroll, all companies together. Too few years, or no variation, leave a blank."""

    line: str = column("Line of business, or the total of the lines", "text", isin=(*LINES, "total"))
    years: int = column("Years observed", "count", ge=1)
    mean: float = share_column("Mean")
    deviation: float = share_column("Sample standard deviation", ge=0, nullable=True)
    mean_to_deviation: float = _shape("The mean divided by the deviation")
    skewness: float = _shape("Sample skewness, adjusted as in a spreadsheet's SKEW")
    autocorrelation_1: float = _shape("Autocorrelation at a lag of one year")
    autocorrelation_2: float = _shape("Autocorrelation at a lag of two years")
    autocorrelation_3: float = _shape("Autocorrelation at a lag of three years")

    class Config:
        name = "equalisation_statistics"
        unique = ("line",)


class EqualisationCorrelations(Table):
    """Correlations of the lines' yearly results over payroll, all companies together."""

    line: str = line_column()
    other_line: str = line_column()
    correlation: float = _shape("Correlation; blank with under three years, or where a result does not vary")

    class Config:
        name = "equalisation_correlations"
        unique = ("line", "other_line")
