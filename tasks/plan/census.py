"""From the register of members to a valuation."""

from collections.abc import Iterator
from typing import NamedTuple, TypedDict

import numpy as np
import polars as pl

from actuarial.arrays import SEXES, Ints
from actuarial.dates import MID_YEAR, decimal_year, exact_age
from actuarial.plan.basis import Basis, Terms
from actuarial.plan.census import Census
from actuarial.plan.valuation import Valuation
from schemas.members import ACTIVE, STATUSES, Members, Need
from schemas.plan.benefits import DEFAULT_GROUP
from schemas.problems import InputError
from schemas.table import Rule
from schemas.validation import broken_rules
from tasks.plan.coverage import require_mortality
from tasks.plan.terms import read_basis


class Tables(TypedDict):
    """What a valuation is made from. An older version may lack the curve and the decrements."""

    register: pl.DataFrame
    basis: pl.DataFrame
    curve: pl.DataFrame | None
    service: pl.DataFrame
    decrements: pl.DataFrame | None


class BothYears(Tables):
    """The same with last year's, to value its members again."""

    last_register: pl.DataFrame
    last_basis: pl.DataFrame
    last_curve: pl.DataFrame | None
    last_service: pl.DataFrame
    last_decrements: pl.DataFrame | None


class Valued(NamedTuple):
    """A valuation, with the rows of the register that its members came from."""

    rows: pl.DataFrame
    valuation: Valuation

    def places_in(self, last: "Valued") -> Ints:
        """Each member's place among last year's, or −1."""
        earlier = last.rows.select("member_id", place=pl.int_range(pl.len()))
        found = self.rows.select("member_id").join(earlier, on="member_id", how="left", maintain_order="left")
        return found["place"].fill_null(-1).to_numpy()


def basis_of(tables: Tables) -> Basis:
    return read_basis(tables["basis"], tables["curve"], tables["service"], tables["decrements"])


def valued_twice(tables: BothYears, with_salary: bool = False) -> tuple[Valued, Valued]:
    """Last year's members and this year's, who must have what last year's basis needs too."""
    last = valued(
        Tables(
            register=tables["last_register"],
            basis=tables["last_basis"],
            curve=tables["last_curve"],
            service=tables["last_service"],
            decrements=tables["last_decrements"],
        )
    )
    return last, valued(tables, with_salary, last.valuation.basis)


def valued(tables: Tables, with_salary: bool = False, last_basis: Basis | None = None) -> Valued:
    """The register on the valuation date of the basis."""
    basis, year, register = basis_of(tables), tables["basis"]["year"][0], tables["register"]
    has_groups = len(basis.terms) > 1 and "group" in register.columns
    register = register.with_columns(
        group=pl.col("group").fill_null(DEFAULT_GROUP) if has_groups else pl.lit(DEFAULT_GROUP)
    )
    both = [*basis.terms.items(), *(last_basis.terms.items() if last_basis else ())]
    rows = Members.valued(
        register,
        Need("hire_date", "the plan", ACTIVE),
        Need("salary", "the plan", ACTIVE & _in([name for name, terms in both if with_salary or _needs_salary(terms)])),
        Need("pension", "the plan", ~ACTIVE),
        Need(
            "accrued_pension",
            "a career average",
            ACTIVE & _in([name for name, each in basis.terms.items() if each.career_average]),
        ),
        may_be_empty=True,
    )
    if problems := broken_rules(rows, _rules(basis, register.columns), Members.table_name()):
        raise InputError(problems)
    census = _census(rows, year, tuple(basis.terms))
    require_mortality(census, basis, rows["member_id"])
    return Valued(rows, Valuation(census, basis))


def _census(rows: pl.DataFrame, year: int, groups: tuple[str, ...]) -> Census:
    def place(name: str, among: tuple[str, ...]) -> pl.Expr:
        return pl.col(name).cast(pl.Enum(among)).to_physical().cast(pl.Int64).fill_null(0)

    def is_filled(column: pl.Expr) -> bool:
        return any(rows[name].null_count() < rows.height for name in column.meta.root_names() if name != "birth_date")

    by_date = decimal_year(pl.col("retirement_date")) - decimal_year(pl.col("birth_date"))
    spouse_age = exact_age(pl.col("spouse_birth_date"), year)
    optional = [
        *(pl.col(name).cast(pl.Float64).fill_null(0) for name in ("salary", "pension", "count")),
        pl.col("accrued_pension"),
        pl.col("spouse_share"),
        place("spouse_sex", SEXES),
        exact_age(pl.col("hire_date"), year).fill_null(0).alias("service"),
        exact_age(pl.col("entry_date"), year).fill_null(0).alias("membership"),
        pl.coalesce(by_date, "retirement_age").alias("retirement_age"),
        pl.coalesce(spouse_age, year + MID_YEAR - pl.col("spouse_birth_year")).alias("spouse_age"),
    ]
    columns = rows.select(
        *filter(is_filled, optional),
        *[place("group", groups)] * (len(groups) > 1),
        place("status", STATUSES),
        place("sex", SEXES),
        age=exact_age(pl.col("birth_date"), year),
    )
    return Census.of(year, groups, **{each.name: np.asarray(each.to_numpy()) for each in columns})


def _in(groups: list[str]) -> pl.Expr:
    return pl.col("group").is_in(groups) if groups else pl.lit(False)


def _needs_salary(terms: Terms) -> bool:
    covers = (terms.death, terms.disability, terms.exits, terms.retirement)
    has_lump_sums = any(cover.lump_salaries or cover.lump_salaries_a_year for cover in covers)
    return terms.on_salary or has_lump_sums or terms.member_contribution_rate > 0


def _rules(basis: Basis, present: list[str]) -> Iterator[Rule]:
    names = ", ".join(f'"{name}"' for name in basis.terms if name != DEFAULT_GROUP)
    message = pl.format('there is no group "{}".', "group")
    yield Rule(
        "group", ~_in(list(basis.terms)), message, f"Add it under [plan.groups], or give one of {names}, or none."
    )
    for group, terms in basis.terms.items():
        if basis.demography.rates[group].married is None and (
            terms.spouse_share or terms.death.pension_share or "spouse_share" in present
        ):
            waits, status = pl.col("status").is_in(STATUSES[:2]), pl.col("status")
            has_share = (pl.col("spouse_share").fill_null(terms.spouse_share) > 0) & (status != "survivor")
            covered = (has_share & ~(waits & terms.lump_sum)) | (waits & (terms.death.pension_share > 0))
            yield Rule(
                "spouse_sex",
                _in([group]) & covered & pl.col("spouse_sex").is_null(),
                pl.lit("a spouse would get a share of this pension, but no spouse is given and none is assumed."),
                "Give the spouse's sex and birth, or set plan.spouses.married: to 0 if the register names them all.",
            )
