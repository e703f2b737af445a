import pytest
from scratch import Scratch

from vastuu.examples.transitions import experience

BASIS = """
[mortality.tariff]
model = "gompertz"
a = 5e-5
b = 0.095
age_shift = { male = -2, female = -9 }
"""
INTENSITIES = '[intensities]\nexposure = "initial"'
STUDY = {"funding_rate": 0.05, "technical_rate": 0.06, "wage_growth": 0.035, "inflation": 0.02}
EXPERIENCE = experience(2012)


class Pooling(Scratch):
    """A project at the study's rates, on made-up experience."""

    made_up_experience = EXPERIENCE

    def given(self, more="", shifts=(), tables=None, **settings):
        tables = {"experience": EXPERIENCE} if tables is None else tables
        lines = [f"{name} = {value}" for name, value in (STUDY | settings).items()]
        pooling = '[pooling]\nmortality = "tariff"', *lines, f"sensitivities.shifts = {list(shifts)}", more
        return self.settings(BASIS, INTENSITIES * ("experience" in tables), *pooling, **tables)

    def priced(self, *more, **settings):
        self.given(*more, **settings).run(2012)
        return self

    def coefficients(self, **where):
        return self.table("pooling_coefficients").filter(**where)["coefficient"].to_numpy()


@pytest.fixture
def pooling(tmp_path):
    return Pooling(tmp_path / "project")


@pytest.fixture(scope="session")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    return Pooling(folder).priced(retirement_ages=[60, 65], shifts=[-0.02, -0.01, 0.01, 0.04])
