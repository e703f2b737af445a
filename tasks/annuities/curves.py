"""The rates at which a book is discounted."""

import polars as pl

from actuarial.annuities import solvency
from actuarial.annuities.smith_wilson import extrapolated
from actuarial.interest import Curve
from schemas.annuities.settings import AnnuitySettings


def curve_of(curve: pl.DataFrame | None, settings: AnnuitySettings) -> Curve:
    if curve is None:
        return Curve.flat(float(settings.discount_rate))
    return _rebuilt(_as_read(curve, "rate"), settings)


def basic_curve_of(curve: pl.DataFrame | None, settings: AnnuitySettings) -> Curve:
    """Without the volatility adjustment, as far as the input tells it."""
    if curve is None or "basic_rate" not in curve.columns or curve["basic_rate"].is_null().all():
        return curve_of(curve, settings)
    return _rebuilt(solvency.basic_curve(_as_read(curve, "rate"), _as_read(curve, "basic_rate")), settings)


def _as_read(curve: pl.DataFrame, column: str) -> Curve:
    known = curve.drop_nulls(column)
    return Curve(known["maturity"].to_numpy(), known[column].to_numpy())


def _rebuilt(curve: Curve, settings: AnnuitySettings) -> Curve:
    method = settings.smith_wilson
    return extrapolated(curve, method.last_liquid_point, method.ufr, method.alpha) if method else curve
