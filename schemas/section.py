"""The building blocks of the project file's sections."""

from typing import Annotated, Any, Generic, Literal, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationInfo, field_validator, model_validator

from schemas.table import FIRST_YEAR, LAST_YEAR, OLDEST_AGE

LARGEST_RATE = 0.25
T = TypeVar("T")


def _a_fraction(rate: float) -> float:
    if abs(rate) >= LARGEST_RATE:
        raise ValueError(f"{rate:g} would be {rate:.0%}. Did you mean {rate / 100:g}? Rates are fractions")
    return rate


Rate = Annotated[float, AfterValidator(_a_fraction)]
Share = Annotated[float, Field(ge=0, le=1)]
Year = Annotated[int, Field(ge=FIRST_YEAR, le=LAST_YEAR)]
Age = Annotated[int, Field(ge=0, le=OLDEST_AGE)]
Sex = Literal["female", "male"]


def _in_order(ages: list[int]) -> list[int]:
    if len(ages) != 2 or ages[0] > ages[1]:
        raise ValueError(f"{ages} is not a range. Give the first age and the last, such as [55, 64]")
    return ages


AgeRange = Annotated[list[Age], AfterValidator(_in_order)]


class Section(BaseModel):
    """A table of the project file. Its `set_by`, `source` and `reason` justify the values written in it."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, strict=True, allow_inf_nan=False, use_attribute_docstrings=True, defer_build=True
    )

    set_by: str | None = None
    source: str | None = None
    reason: str | None = None


class BySex(Section, Generic[T]):
    """A value for each sex."""

    female: T
    male: T

    def of(self, sex: str) -> T:
        return self.female if sex == "female" else self.male


def _markdown(path: str) -> str:
    if not (path.lower().endswith(".md") and path.isprintable()):
        raise ValueError('this is not a Markdown file. Give a path such as "notes/commentary.md", with forward slashes')
    return path


class ProjectSettings(Section):
    """The project itself. Nothing here changes a figure."""

    title: str | None = None
    """Shown above results."""
    currency: str | None = None
    """The currency of all amounts, as the report names it, such as `"EUR"`. Nothing is converted."""
    commentary: Annotated[str, AfterValidator(_markdown)] | None = None
    """A Markdown file of the actuary's own words for the report. `{year}` in its path stands for the valuation year."""
    made_up: bool = False
    """Labels every version as resting on made-up data."""
    shared: bool = False
    """Lets the folder's group read and add to the record, which is otherwise private to its owner."""


class Source(Section):
    """Where an input is. A bare path is short for `{ path = "..." }`."""

    path: str | list[str]
    """Relative to the project file. `{year}` stands for the valuation year."""

    @model_validator(mode="before")
    @classmethod
    def _from_a_bare_path(cls, given: Any) -> Any:
        return given if isinstance(given, dict) else {"path": given}

    @field_validator("*")
    @classmethod
    def _as_it_was_typed(cls, given: Any, field: ValidationInfo) -> Any:
        paths = given if isinstance(given, list) else [given]
        if field.field_name in ("path", "database") and any(letter < " " for path in paths for letter in path or ""):
            raise ValueError(
                "in double quotes a backslash and the letter after it become another character, such as a tab. "
                "Write the path with forward slashes, or in 'single quotes'"
            )
        return given

    def paths(self, year: int) -> list[str]:
        written = [self.path] if isinstance(self.path, str) else self.path
        return [path.replace("{year}", str(year)).replace("\\", "/") for path in written]
