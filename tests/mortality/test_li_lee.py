import shutil

import numpy as np
import pytest
from nations import basis, statistics
from scratch import made_up_hmd

from schemas.problems import InputError
from tasks.mortality.family import family_projection
from tasks.mortality.fitting import fit

TOGETHER = '[mortality.together]\nmodel = "li-lee"\nfirst_year = 2000'


def with_neighbours(project, *countries):
    """Each is the made-up nation with twice its people."""
    for number, country in enumerate(countries):
        for name, text in made_up_hmd().items():
            if "2021-03-15" in name:
                title, blank, header, *lines = text.replace("Made-up Land", country).splitlines()
                rows = [line.split() for line in lines[-111 * 20 :]]
                doubled = [" ".join([*row[:2], *(str(2 * float(cell)) for cell in row[2:])]) for row in rows]
                project.write(
                    f"{number}/{name.rpartition('/')[2]}", "\n".join([title, blank, header, *doubled]).encode()
                )
    group = [str(number) for number in range(len(countries))]
    return project.with_made_up_hmd().settings(f'hmd = "inputs/hmd"\nhmd_group = {group}', TOGETHER)


def test_the_group_is_read_again_from_the_record(project):
    result = with_neighbours(project, "Made-up North", "Made-up East").run(2024)
    assert any("ends in 2019, though its own country has statistics to 2024" in each for each in result.warnings)
    for folder in "01":
        shutil.rmtree(project.folder / folder)
    assert set(project.api.reproduce(result.version)["outcome"]) == {"identical"}


def test_no_country_is_counted_twice(project, shared):
    assert (
        "Made-up North is listed twice" in with_neighbours(project, "Made-up North", "Made-up North").problems(2024)[0]
    )
    with pytest.raises(InputError, match="FIN is the country of the input hmd"):
        fit(basis("li-lee"), "ours", statistics(shared, "FIN", 2019, ["AUT", "FIN"]))


def test_countries_of_one_group_improve_alike_in_the_end(shared):
    def last_improvement(home, other):
        q = fit(basis("li-lee"), "ours", statistics(shared, home, 2019, [other])).projected(2400).q[:, -2:, 55:90]
        m = q / (1 - q / 2)
        return np.log(m[:, 1] / m[:, 0])

    assert last_improvement("LUX", "BEL") == pytest.approx(last_improvement("BEL", "LUX"), abs=1e-6)


def test_years_that_one_country_lacks_are_left_out(shared):
    ours = basis("li-lee", first_year=1900)
    assert (
        "1900-1913, 1919-1950"
        in family_projection(ours, "ours", 1950, **statistics(shared, "FIN", 1950, ["BEL"])).notes[0]
    )
