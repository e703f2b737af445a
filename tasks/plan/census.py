"""From the register of members to a valuation."""

from typing import NamedTuple, TypedDict

import polars as pl

from actuarial.arrays import Ints, sex_index
from actuarial.dates import exact_age
from actuarial.plan.census import Census
from actuarial.plan.valuation import Valuation
from schemas.members import Members, Need
from tasks.plan.basis import mortality_of, read_basis

ACTIVE = pl.col("status") == "active"


class Tables(TypedDict):
    """What a valuation is made from."""

    register: pl.DataFrame
    basis: pl.DataFrame
    service: pl.DataFrame


class BothYears(Tables):
    """The same with last year's, to value its members again."""

    last_register: pl.DataFrame
    last_basis: pl.DataFrame
    last_service: pl.DataFrame


class Valued(NamedTuple):
    """A valuation, with the rows of the register that its members came from."""

    rows: pl.DataFrame
    valuation: Valuation

    def places_in(self, last: "Valued") -> Ints:
        """Each member's place among last year's, or −1."""
        earlier = last.rows.select("member_id", place=pl.int_range(pl.len()))
        found = self.rows.select("member_id").join(earlier, on="member_id", how="left", maintain_order="left")
        return found["place"].fill_null(-1).to_numpy()


def last_years(tables: BothYears) -> Tables:
    return Tables(register=tables["last_register"], basis=tables["last_basis"], service=tables["last_service"])


def valued(tables: Tables, with_salary: bool = False) -> Valued:
    """The register on the valuation date of a row of `plan_basis`."""
    register, basis, service = tables["register"], tables["basis"], tables["service"]
    year, needs_salary = basis["year"].item(), with_salary or basis["on_salary"].item()
    rows = Members.valued(
        register,
        Need("hire_date", "the plan", ACTIVE),
        Need("salary", "the plan", ACTIVE & needs_salary),
        Need("pension", "the plan", ~ACTIVE),
    )
    columns = rows.select(
        pl.col("salary", "pension", "count").cast(pl.Float64).fill_null(0),
        age=exact_age(pl.col("birth_date"), year),
        active=ACTIVE,
        retired=pl.col("status") == "retired",
        service=exact_age(pl.col("hire_date"), year).fill_null(0),
        membership=exact_age(pl.col("entry_date"), year).fill_null(0),
    )
    census = Census(year, sex_index(rows["sex"]), **{each.name: each.to_numpy() for each in columns})
    mortality_of(service).require(census.sex, census.age, rows["member_id"])
    return Valued(rows, Valuation(census, read_basis(basis, service)))
