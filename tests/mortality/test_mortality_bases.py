import polars as pl
import pytest
from scratch import TARIFF

from actuarial.arrays import to_grid
from schemas.annuities.settings import AnnuitySettings
from schemas.annuities.tables import AnnuityReserves
from tasks.annuities.reserves import annuity_reserves

OWN = '[mortality.own]\nmodel = "table"\n'
OBSERVED = {
    "trend": 'model = "moving-average"',
    "adults": 'model = "lee-carter"\nages = [55, 89]',
    "poisson": 'model = "lee-carter"',
    "miller": 'model = "lee-miller"\nages = [0, 100]',
    "adult_miller": 'model = "lee-miller"\nages = [55, 89]\nexclude_years = [2020, 2021, 2022]',
}


def rates(ages, qx=0.1, closed=True, **columns):
    rows = pl.DataFrame({"age": ages}).with_columns(
        qx=pl.when(pl.col("age") == ages[-1], closed).then(1.0).otherwise(qx)
    )
    return rows.with_columns(**{name: pl.lit(value) for name, value in columns.items()})


@pytest.mark.parametrize("country", ["FIN", "LUX"])
def test_every_basis_gives_every_age_a_sensible_future(project, shared, country):
    bases = [f"[mortality.{name}]\nfirst_year = 1970\n{settings}" for name, settings in OBSERVED.items()]
    hmd = f'hmd = "{(shared / "data/hmd" / country).as_posix()}"'
    project.settings(hmd, *bases, OWN + 'other_ages = "adults"', mortality_rates=rates(range(60, 62), 0.007, False))
    project.run(2023)
    assert project.table("projected_mortality")["qx"].is_between(0, 1, closed="right").all()
    observed = project.table("life_tables").filter(pl.col("year") >= 2019, pl.col("age") <= 100)
    ours = project.table("mortality_life_expectancies").filter(pl.col("age") <= 100)
    recent = to_grid(observed, ["sex", "year", "age"], "ex").mean(axis=1)
    period, cohort = (to_grid(ours, ["basis", "sex", "age"], kind) for kind in ("period", "cohort"))
    assert abs(period - recent).max() < 2
    assert (cohort[..., :80] > period[..., :80]).all()
    assert any("pooled" in note for note in project.table("notes")["note"])

    rows = project.table("projected_mortality")
    claims = pl.DataFrame({"birth_year": [*range(1923, 2024)] * 2, "sex": ["female"] * 101 + ["male"] * 101})
    register = claims.with_row_index("claim_id").with_columns(amount=1.0)
    for name in [*OBSERVED, "own"]:
        valued = annuity_reserves(
            mortality=rows.filter(basis=name),
            register=register,
            curve=None,
            settings=AnnuitySettings(mortality=name, discount_rate=0.03),
            year=2023,
        ).tables[AnnuityReserves]
        assert valued["reserve"].is_between(0.3, 1 / 0.03).all()
        assert valued.filter(pl.col("age") < 18)["reserve"].min() > 27


def test_a_year_that_is_left_out_has_no_say_in_any_basis(project):
    bases = [
        f'[mortality.{model}]\nmodel = "{model}"\nfirst_year = 1990\nexclude_years = [1999, 2021, 2024]'
        for model in ("moving-average", "lee-carter", "lee-miller")
    ]
    project.with_made_up_hmd().settings('hmd = "inputs/hmd"', *bases).run(2024)
    before = project.table("projected_mortality")
    deaths = "inputs/hmd/2025-03-17/Deaths_1x1.txt"
    lines = (project.folder / deaths).read_text().splitlines()
    for number, line in enumerate(lines):
        if line.split()[:1] in (["1999"], ["2021"], ["2024"]):
            year, age, *counts = line.split()
            lines[number] = " ".join([year, age, *(f"{1.2 * float(count):.2f}" for count in counts)])
    project.write(deaths, "\n".join(lines).encode()).run(2024)
    assert project.last.version == "2024.2"
    assert project.table("projected_mortality").equals(before)
    assert before["year"].min() == 2023


def test_a_basis_is_explained_without_the_settings_of_the_others(project, vastuu):
    bases = [f"[mortality.{name}]\nfirst_year = 1990\n{OBSERVED[name]}" for name in ("trend", "adults")]
    project.with_made_up_hmd().settings('hmd = "inputs/hmd"', *bases).run(2024)
    told = vastuu("explain", "mortality_adults_cohort_e65_male", "--year", 2024, "--project", project.folder).out
    assert "mortality.adults.ages" in told
    assert "mortality.trend" not in told


@pytest.mark.parametrize(
    ("settings", "told"),
    [
        ("first_year = 2020", "at least 10 years of statistics, and has only 2020-2024"),
        ("first_year = 2024\nexclude_years = [2024]", "no year of the statistics"),
        ("first_year = 2000\nages = [50, 115]", "end at age 110"),
        ("first_year = 2015\nages = [50, 110]", '"mortality.ours", the Lee-Carter fit does not converge'),
    ],
)
def test_a_fit_without_enough_to_go_on_is_refused(project, settings, told):
    project.with_made_up_hmd().settings('hmd = "inputs/hmd"', '[mortality.ours]\nmodel = "lee-carter"', settings)
    assert told in project.problems(2024)[0]


def test_a_name_that_would_be_taken_for_two_is_refused(project):
    assert "cannot be the name" in project.settings(TARIFF.replace("tariff", '"a.b"')).problems(2024)[0]
