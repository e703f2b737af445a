"""Adjustments to the transition probabilities: their settings, the reference tables, and the account of them."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from schemas.rate_tables import no_repeats
from schemas.section import Age, AgeRange, Section, Sex, Share
from schemas.table import SEXES, STATES, InputTable, Rule, Table, age_column, column, sex_column

LIVING_STATES = STATES[:-1]


def _a_transition(text: str) -> str:
    leaves, _, enters = (part.strip() for part in text.partition("->"))
    if leaves not in LIVING_STATES or enters not in STATES or leaves == enters:
        raise ValueError(f'"{text}" is not a transition. Write it as "active->disabled", from: {", ".join(STATES)}')
    return f"{leaves}->{enters}"


Transition = Annotated[str, AfterValidator(_a_transition)]
LivingState = Literal["active", "disabled", "early_retired", "unemployed"]


class Adjustment(Section):
    """What every adjustment has."""

    ages: AgeRange | None = None
    """First and last age to adjust. By default, all."""
    sex: Sex | None = None
    """The sex to adjust. By default, both."""


class GrossUp(Adjustment):
    """Multiplies the exposure, where it covers only a part of the people among whom the moves were counted."""

    kind: Literal["gross-up"]
    factor: float = Field(gt=0, le=1000)
    """The multiplier."""
    state: LivingState | None = None
    """The state whose exposure it is. By default, all."""


class OfOneTransition(Adjustment):
    """An adjustment of one transition."""

    transition: Transition
    """Written as `"active->disabled"`."""

    @property
    def state(self) -> str:
        return self.transition.partition("->")[0]

    @property
    def enters(self) -> str:
        return self.transition.partition("->")[2]

    def check_other_exit(self, state: str) -> None:
        if state not in (others := [each for each in STATES if each not in (self.state, self.enters)]):
            raise ValueError(f'"{state}" is not another exit from {self.state}. Choose from: {", ".join(others)}')


class Scale(OfOneTransition):
    """Multiplies the probability of one transition."""

    kind: Literal["scale"]
    factor: float = Field(ge=0)
    """The multiplier."""


class Cap(OfOneTransition):
    """Lowers a probability to that of the input `reference_transitions`, wherever it is higher."""

    kind: Literal["cap"]
    reference: str | None = None
    """Which table to take, where the input has a `name` column and holds several."""
    reference_factor: float = Field(1.0, gt=0)
    """Multiplies the reference before it is compared."""


class Move(OfOneTransition):
    """Moves a share of one transition's probability to another exit from the same state."""

    kind: Literal["move"]
    to: str
    """The state that is entered instead."""
    share: Share
    """The share that is moved."""

    @model_validator(mode="after")
    def _to_another_exit(self) -> Self:
        self.check_other_exit(self.to)
        return self


class RaiseAgeLimit(OfOneTransition):
    """Closes a transition below an age, and raises it at that age so that the expected total of moves is kept."""

    kind: Literal["raise-age-limit"]
    age_limit: Age
    """Youngest age at which the move is still possible."""
    ages: AgeRange | None = None
    """First and last age over which the total is kept. By default, all."""
    together_with: list[str] = Field(default_factory=list)
    """Other states whose entries count in the total, such as `["disabled"]`."""
    population: Literal["observed", "cohort"] = "observed"
    """Whose moves are counted: the exposure as `observed`, or a closed `cohort` that ages through `ages`."""

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        for state in self.together_with:
            self.check_other_exit(state)
        if self.ages and not self.ages[0] < self.age_limit <= self.ages[1]:
            raise ValueError(f"ages {self.ages} must start below the age_limit {self.age_limit}, and include it")
        return self


class Smooth(OfOneTransition):
    """Whittaker-Henderson smoothing over age, on the log scale."""

    kind: Literal["smooth"]
    smoothness: float = Field(1000.0, ge=0.01, le=1e8)
    """Weight of the squared differences against the deviance. More is smoother."""
    order: int = Field(2, ge=1, le=4)
    """Order of the differences. With 2, ever more smoothness ends in an exponential curve."""


AnyAdjustment = Annotated[GrossUp | Scale | Cap | Move | RaiseAgeLimit | Smooth, Field(discriminator="kind")]


class ReferenceTransitions(InputTable):
    """Transition probabilities from elsewhere, at which the company's own can be capped."""

    name: str | None = column("Name of the table, where the file holds several", "text")
    sex: str | None = column("Sex; absent in a table for both", "text", isin=SEXES)
    age: int = age_column()
    from_state: str = column("State that is left", "text", isin=LIVING_STATES)
    to_state: str = column("State that is entered", "text", isin=STATES)
    probability: float = column("Probability of the move within a year", "probability", ge=0, le=1)

    class Config:
        name = "reference_transitions"

    @classmethod
    def rules(cls, present: Sequence[str], year: int, **settings: Any) -> Iterator[Rule]:
        yield no_repeats([key for key in ("name", "sex", "age", "from_state", "to_state") if key in present])


class TransitionAdjustments(Table):
    """What each adjustment did, in the order in which they were made."""

    number: int = column("Place in the list of adjustments", "count", ge=1)
    sex: str = sex_column()
    kind: str = column("Kind of adjustment", "text")
    transition: str = column("The transition adjusted; empty for a gross-up", "text", nullable=True)
    factor: float = column("The factor or share that was given or solved, if any", "number", ge=0, nullable=True)
    rows_changed: int = column("Rows of `transition_intensities` that it changed", "count", ge=0)
    moves_before: float = column("Expected moves of the transition, or all exits, in the pooled years", "count", ge=0)
    moves_after: float = column("The same after the adjustment", "count", ge=0)
    reason: str = column("Why it was made", "text", nullable=True)

    class Config:
        name = "transition_adjustments"
        unique = ("number", "sex")
