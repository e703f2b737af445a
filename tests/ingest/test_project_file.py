import pytest

from engine.project_file import parse_project_file
from schemas.problems import InputError


@pytest.mark.parametrize(
    ("line", "told"),
    [
        ("path = “claims.csv”", "typographic"),
        ("path = 'claims.csv’", "typographic"),
        ('path = "inputs\\claims.csv"', "forward slashes"),
        ("rate = 0.2%", "0.2% is 0.002"),
        ("rate = −0.01", "plain hyphen"),
        ("rate = 0,02", "decimals with a point"),
        ("assets = 1,500", "thousands with nothing"),
        ("assets = 1 500 000  # “rounded”", "thousands with nothing"),
        ("rate\xa0= 0.02", "no-break"),
        ("as_of = 31.12.2024", "like 2024-12-31"),
    ],
)
def test_a_slip_is_named_with_its_line(line, told):
    with pytest.raises(InputError, match=f"line 2: .*{told}"):
        parse_project_file(f'title = "The “Fund”"\n{line}\n'.encode())


def test_a_windows_path_names_the_same_file_everywhere(project):
    project.with_annuities().write("inputs/register.csv", (project.folder / "annuities.csv").read_bytes())
    assert "backslash" in project.edit("vastuu.toml", "annuities.csv", "inputs\\register.csv").problems(2024)[0]
    project.edit("vastuu.toml", '"inputs\\register.csv"', "'inputs\\register.csv'").run(2024)
    assert project.table("annuities").height == 3
