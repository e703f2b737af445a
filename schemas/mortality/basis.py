"""What every mortality basis has in common."""

from typing import ClassVar

from pydantic import Field

from schemas.section import Section


class Basis(Section):
    """What every mortality basis has."""

    # True where published life tables will not do, so that a release without deaths and exposures is passed over.
    needs_counts: ClassVar[bool] = False

    multiplier: float = Field(1.0, gt=0, le=10)
    """Scales every death probability, for a portfolio that dies faster or slower than the basis."""
