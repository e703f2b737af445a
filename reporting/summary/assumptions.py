"""The principal assumptions beside last year's, with who set them."""

from collections.abc import Iterator
from typing import NamedTuple

from reporting.numbers import per_cent
from reporting.published import Published
from reporting.shaping import in_words
from reporting.wording import cut_short, listed
from schemas.assumptions import Assumption, is_under
from schemas.units import Unit

MOST_BASES, LETTERS_OF_GROUNDS, LETTERS_OF_A_NAME = 3, 95, 24


class Named(NamedTuple):
    label: str
    unit: Unit = "fraction"


PRINCIPAL = {
    "annuities.discount_rate": Named("Discount rate of the annuities"),
    "annuities.indexation": Named("Yearly rise of an annuity with none of its own"),
    "annuities.expenses.per_claim": Named("Yearly cost of paying an annuity", "currency"),
    "plan.discount_rate": Named("Plan's discount rate for funding"),
    "plan.accounts.discount_rate": Named("Plan's discount rate in the accounts"),
    "plan.salary_growth": Named("Yearly rise of salaries in the plan"),
    "plan.indexation": Named("Yearly rise of the plan's pensions"),
    "plan.retirement_age": Named("Plan's normal retirement age", "years"),
    "plan.funding_method": Named("Plan's funding method", "text"),
    "fund.discount_rate": Named("Fund's discount rate"),
    "pooling.technical_rate": Named("Pool's technical rate of interest"),
    "equalisation.interest_rate": Named("Interest on the equalisation reserve"),
}
USERS = {"annuities": "the annuities", "plan": "the plan", "fund": "the fund", "pooling": "the pool"}
MODELS = {
    "moving-average": "population mortality with its past trend",
    "gompertz": "Gompertz's law",
    "table": "a given table",
    "blend": "a blend of other bases",
    "experience": "the company's own experience",
    "cbd": "the Cairns–Blake–Dowd model",
    "apc": "the age–period–cohort model",
}


class Principal(NamedTuple):
    """`before` is empty where last year had no such assumption."""

    label: str
    value: str
    before: str
    grounds: str

    @property
    def changed(self) -> bool:
        return self.before not in ("", self.value)


def principal_assumptions(version: Published) -> list[Principal]:
    earlier = version.earlier
    settings = [
        Principal(_label(version, key), _value(version, key), _value(earlier, key), _grounds(assumption))
        for key in PRINCIPAL
        if (assumption := version.in_force.get(key))
    ]
    return [*settings, *list(_mortality(version))[:MOST_BASES]]


def other_changes(version: Published) -> int:
    """The number of further settings that have been changed, added or removed since last year."""
    if not (earlier := version.earlier):
        return 0
    given = {key for each in (version, earlier) for key, its in each.in_force.items() if not its.default}
    return sum(version.setting(key) != earlier.setting(key) for key in given - PRINCIPAL.keys())


def _label(version: Published, key: str) -> str:
    model, _, name = key.partition(".")
    of_groups = any(each.startswith(f"{model}.groups.") and each.endswith(f".{name}") for each in version.in_force)
    return PRINCIPAL[key].label + ", unless a group has its own" * of_groups


def _value(version: Published | None, key: str) -> str:
    if not version or (value := version.setting(key)) is None:
        return ""
    if value == "yield_curve":
        return f"Yield curve, {version.year}"
    if isinstance(value, str):
        return in_words(value)
    return {"fraction": per_cent(value), "currency": f"{value:,.2f}"}.get(PRINCIPAL[key].unit, f"{value:g}")


def _grounds(assumption: Assumption) -> str:
    if assumption.default:
        return "Not set: the program's default"
    why = "; ".join(filter(None, [assumption.source, assumption.reason]))
    return cut_short(". ".join(filter(None, [assumption.set_by or "No name recorded", why])), LETTERS_OF_GROUNDS)


def _mortality(version: Published) -> Iterator[Principal]:
    """A row for each basis that a liability rests on; in a project of mortality alone, for each that there is."""
    used, before = _bases_used(version), _bases_used(version.earlier) if version.earlier else {}
    fitted = [step.name.removeprefix("mortality.") for step, _ in version.manifest.parts("projected_mortality")]
    for name, users in (used or {name: [] for name in fitted}).items():
        if model := version.in_force.get(f"mortality.{name}.model"):
            whose = f" for {listed(users)}" if users else ""
            kind = MODELS.get(str(model.value), f"the {str(model.value).title()} model")
            replaced = next((old for user in users for old in (name, *before) if user in before.get(old, ())), name)
            yield Principal(
                f"Mortality{whose}: “{cut_short(name, LETTERS_OF_A_NAME)}”, {kind}. Life expectancy at 65, women / men",
                _expectancies(version, name),
                _expectancies(version.earlier, replaced),
                _grounds(model),
            )


def _bases_used(version: Published) -> dict[str, list[str]]:
    bases: dict[str, list[str]] = {}
    for model, user in USERS.items():
        links = (link for step in version.manifest.steps if is_under(step.name, model) for link in step.reads)
        steps = (link.step for link in links if link.table == "projected_mortality" and not link.version)
        for name in dict.fromkeys(step.removeprefix("mortality.") for step in steps):
            is_an_exception = model == "annuities" and name != version.setting("annuities.mortality")
            bases.setdefault(name, []).append("some annuities" if is_an_exception else user)
    return bases


def _expectancies(version: Published | None, basis: str) -> str:
    figures = [f"mortality_{basis}_cohort_e65_{sex}" for sex in ("female", "male")]
    if not version or not version.figures.keys() & figures:
        return ""
    return " / ".join(f"{version.value(each):.1f}" if each in version.figures else "–" for each in figures)
