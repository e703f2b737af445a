"""Where national mortality may come from, and how its release is known."""

import io
import re
import zipfile
from datetime import date
from functools import cache

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from actuarial.arrays import from_grid, to_grid
from actuarial.mortality.life_table import period_life_table
from actuarial.mortality.old_ages import extended_life_table
from engine.run import Run
from schemas.mortality.tables import Hmd
from schemas.problems import InputError
from schemas.sources import HmdSource
from tasks.catalogue import catalogue
from tasks.ingest.hmd import read_hmd
from tasks.ingest.hmd_releases import receive_hmd
from vastuu.examples.nation import hmd_text

NEW, OLD = date(2025, 3, 17), date(2024, 2, 1)
DEATHS = np.random.default_rng(1).integers(0, 200_000, (2, 2, 111)) / 100


@cache
def text(what, release=NEW):
    return hmd_text("Finland", what, release, DEATHS * (1 if what == "Deaths" else 50), first_year=2022)


def pair(release=NEW):
    return {"Deaths_1x1.txt": text("Deaths", release), "Exposures_1x1.txt": text("Exposure to risk", release)}


def untitled(contents):
    return contents.split("\n", 2)[2]


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, contents in files.items():
            archive.writestr(name, contents)
    return buffer.getvalue()


def load(folder, path="hmd", known_at=None, **options):
    source = HmdSource(path=path, **options)
    receipt = receive_hmd(folder, source, Run(catalogue().settings_for({}, 2024), known_at=known_at))
    return receipt, read_hmd(receipt.files, source, 2024)


def refusal(*arguments, **options):
    with pytest.raises(InputError) as caught:
        load(*arguments, **options)
    return str(caught.value)


def put(project, folder, files, change=str):
    for name, contents in files.items():
        project.write(f"{folder}/{name}", change(contents).encode())
    return project.folder


@settings(max_examples=20)
@given(
    gap=st.sampled_from([None, " ", "\t", "\t\t", ",", ";"]),
    titled=st.booleans(),
    decimal_comma=st.booleans(),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le"]),
    in_zip=st.booleans(),
)
def test_files_saved_again_give_the_same_table(tmp_path_factory, gap, titled, decimal_comma, ending, encoding, in_zip):
    folder, files = tmp_path_factory.mktemp("hmd"), {}
    for number, (name, contents) in enumerate(pair().items()):
        contents = contents if titled else untitled(contents)
        if gap:
            contents = re.sub(r"[ \t]+", gap, re.sub(r"(?m)^ +| +$", "", contents))
        if decimal_comma and gap != ",":
            contents = contents.replace(".", ",")
        files[f"{number}.dat" if titled else name] = contents.replace("\n", ending).encode(encoding)
    for name, contents in ({"download": zipped(files)} if in_zip else files).items():
        (folder / name).write_bytes(contents)
    receipt, outcome = load(folder, ".")
    assert (to_grid(outcome.tables[Hmd], ["year", "sex", "age"], "deaths") == DEATHS).all()
    assert [(file.release, file.origin) for file in receipt.files] == [(NEW, "Finland") if titled else (None, None)] * 2


def test_a_country_download_is_read_among_other_releases_and_reproduced_without_it(project):
    others = {"FIN/InputDB/FINnote.txt": "Notes", "FIN/DOCS/FINcom.pdf": "%PDF", "__MACOSX/._Deaths_1x1.txt": "x"}
    project.with_made_up_hmd().settings(
        'hmd = "inputs/hmd"\n[mortality.a]\nmodel = "moving-average"\nfirst_year = 1999'
    )
    newest = sorted((project.folder / "inputs/hmd/2025-03-17").iterdir())
    project.write(
        "inputs/hmd/FIN.zip", zipped({f"FIN/STATS/{each.name}": each.read_bytes() for each in newest} | others)
    )
    for each in newest:
        each.unlink()
    assert not [warning for warning in project.run(2024).warnings if "passed over" in warning]
    assert project.table("step_files")["name"][0] == "inputs/hmd/FIN.zip/FIN/STATS/Deaths_1x1.txt"
    (project.folder / "inputs/hmd/FIN.zip").unlink()
    assert set(project.api.reproduce(project.last.version)["outcome"]) == {"identical"}


def test_an_unknown_release_is_never_mixed_with_a_known_one(project):
    folder = put(project, "hmd", pair())
    project.write("hmd/Deaths_1x1.txt", untitled(text("Deaths")).encode())
    assert "releases are never mixed" in refusal(folder)
    assert "releases are never mixed" in refusal(folder, release=OLD)
    assert "its release is from the setting `release`" in " ".join(load(folder, release="2025-03-17")[1].notes)


def test_an_unknown_release_is_told_and_never_passes_for_a_known_date(project):
    folder = put(project, "hmd/saved", pair(), untitled)
    assert [re.search("no title|country|release", warning)[0] for warning in load(folder)[1].warnings] == [
        "no title",
        "country",
        "release",
    ]
    assert "may not have been known on 2030-01-01" in refusal(folder, known_at=date(2030, 1, 1))
    put(project, "hmd/other", pair(), untitled)
    assert "no telling whether" in refusal(folder)
    put(project, "hmd/old", pair(OLD))
    receipt, _ = load(folder)
    assert (receipt.files[0].release, len(receipt.warnings)) == (OLD, 2)


def test_the_folder_dates_untitled_files_unless_their_years_deny_it(project):
    files = {f"FIN.{name}": contents for name, contents in pair().items()}
    receipt, _ = load(put(project, "hmd/2024-02-01", files, untitled), known_at=OLD)
    assert (receipt.files[0].release, receipt.files[0].origin) == (OLD, "Finland")
    assert "cannot be of a release of 2023-12-31" in refusal(put(project, "b/2023-12-31", files, untitled), "b")
    project.write("hmd/2024-02-01/SWE.Deaths_1x1.txt", untitled(text("Deaths")).encode())
    assert "several countries (Finland, Sweden)" in refusal(project.folder)


@pytest.mark.parametrize(
    ("name", "told"),
    [
        ("cExposures_1x1.txt", "a cohort table"),
        ("Exposures_5x1.txt", "grouped ages"),
        ("Population.txt", "population size"),
        ("Mx_1x1.txt", "death rates"),
        ("data.txt", "its name does not say what it holds"),
    ],
)
def test_without_a_title_the_name_must_say_period_data(project, name, told):
    files = {"Deaths_1x1.txt": text("Deaths"), name: text("Exposure to risk")}
    assert told in refusal(put(project, "hmd", files, untitled))


def test_untitled_files_under_each_others_names_are_refused(project):
    swapped = dict(zip(pair(), reversed(pair().values()), strict=True))
    assert "cannot be one nation's deaths and exposures" in refusal(put(project, "hmd", swapped, untitled))


def test_a_zip_that_is_cut_short_is_refused(project):
    assert "damaged or cut short" in refusal(project.write("hmd/FIN.zip", zipped(pair())[:-50]).folder)


REFUSED = {
    "README.md": "neither an HMD title",
    "eiopa/2022-12_Curves_no_VA.csv": "neither an HMD title",
    "eiopa/EIOPA_RFR_20251231_Term_Structures.xlsx": "an Excel workbook",
    "hmd/FIN/2025-06-02/Mx_1x1.txt": "holds death rates",
    "odd/FIN.Deaths_1x1.no-title.txt": "lacks period 1x1 exposures",
    "odd/FIN.mltcoh_1x1.txt": "a cohort table",
    "odd/POL.Population.txt": "holds population size",
    "odd/USA.v5.fltper_1x1.txt": "lacks period 1x1 male life tables",
    "odd/USA.v5.fltper_5x1.txt": "grouped ages",
}


def test_each_real_file_loads_or_is_refused_for_its_true_reason(shared, read):
    data = shared / "data"
    paths = (path for folder in ("hmd", "odd", "statfin") for path in (data / folder).rglob("*"))
    files = {path.relative_to(data).as_posix() for path in paths if path.is_file()}
    for name, reason in REFUSED.items():
        assert reason in refusal(data, name)
    partners = {"Deaths": "Exposures", "fltper": "mltper", "12ap": "12ap"}
    loaded = set()
    for name in sorted(files - REFUSED.keys()):
        for first, second in partners.items():
            if first in name:
                receipt, outcome = load(data, [name, name.replace(first, second)])
                assert outcome.tables[Hmd].height % (2 * 111) == 0
                loaded |= {file.name for file in receipt.files}
    assert loaded == files - REFUSED.keys()
    for name in ("eiopa/2022-12_Curves_no_VA.csv", "eiopa/EIOPA_RFR_20251231_Term_Structures.xlsx"):
        assert 'no row has the headers "claim_id"' in read.refusal((data / name).read_bytes())


def test_statistics_finlands_table_agrees_with_its_own_expectancies_and_with_hmd_past_its_last_age(shared):
    name = "statfin/12ap_life_table.csv"
    _, outcome = load(shared / "data", name)
    ours = to_grid(outcome.tables[Hmd], Hmd.key(), "ex")
    published = pl.read_csv(shared / "data" / name, skip_lines=2, null_values=".").filter(pl.col("Sex") != "Total")
    assert (
        abs(ours[..., :91] - to_grid(published, ["Sex", "Year", "Age"], published.columns[-1])[..., :91]).max() < 0.03
    )
    counts = load(shared / "data", "hmd/FIN")[1].tables[Hmd].filter(pl.col("year") >= 2000)
    assert abs(ours - to_grid(period_life_table(counts), Hmd.key(), "ex"))[..., 100].max() < 0.05
    assert "no death probabilities from age 100" in outcome.warnings[-1]


@pytest.mark.parametrize(
    ("pattern", "told"),
    [(r'.*"Males".*\n', "only one sex"), (r'.*ales","(9\d|100)".*\n', "ages above 89"), (r'.*ales".*\n', "together")],
)
def test_a_partial_export_is_refused(project, shared, pattern, told):
    export = (shared / "data/statfin/12ap_life_table.csv").read_text()
    assert told in refusal(project.write("hmd/export.csv", re.sub(f"(?m)^{pattern}", "", export)).folder)


def test_a_table_that_follows_kannistos_curve_is_carried_on_along_it():
    m = np.broadcast_to(1 / (1 + np.exp(12 - 0.115 * (np.arange(111) + 0.5))), (2, 1, 111))
    axes = {"sex": ["female", "male"], "year": [2000], "age": range(100)}
    table = extended_life_table(from_grid(axes, qx=(m / (1 + m / 2))[..., :100]), 110)
    np.testing.assert_allclose(to_grid(table, Hmd.key(), "mx")[..., 1:], m[..., 1:], rtol=1e-6)
    assert (table.filter(age=110)["qx"] == 1).all()
