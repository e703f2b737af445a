import hashlib

import polars as pl
from scratch import TARIFF

OTHER_BASES = TARIFF + '[mortality.long]\nmodel = "moving-average"\nfirst_year = 1950\n[intensities]'


def test_the_annuity_reserve_is_explained_by_all_that_it_rests_on_and_nothing_else(project, shared, vastuu):
    project.with_case(shared, "finland-2012").edit("vastuu.toml", "[intensities]", OTHER_BASES)
    project.edit("vastuu.toml", "= 0.045", '= { value = 0.045, source = "Minutes 3/2012" }').run(2012)
    lineage = project.api.explain("annuity_reserve", year=2012).to_frame()

    steps = lineage.filter(kind="step")["name"].to_list()
    assert steps == ["read.annuities", "read.hmd", "life_tables", "mortality.reference", "annuities"]
    files = [shared / "data/hmd/FIN/2025-06-02" / name for name in ("Deaths_1x1.txt", "Exposures_1x1.txt")]
    hashes = [hashlib.sha256(file.read_bytes()).hexdigest() for file in [project.folder / "annuities.csv", *files]]
    assert lineage.filter(kind="file")["sha256"].to_list() == hashes
    assumed = lineage.filter(pl.col("kind").is_in(["assumption", "default"]))["name"]
    assert {key.rpartition(".")[0] for key in assumed} == {"mortality.reference", "annuities"}

    text = vastuu("explain", "annuity_reserve", "--year", 2012, "--project", project.folder).out
    assert all(digest in text for digest in hashes)
    assert "annuity_reserve = 612,309.0" in text
    assert "release 2025-06-02" in text
    assert "annuities.discount_rate = 0.045  (source: Minutes 3/2012)" in text
    assert "annuities.last_age = 100  (default)" in text

    limit = str(project.api.explain("equalisation_upper_limit", year=2012))
    assert "statutory_limits.minimum" in limit
    assert "interest_rate" not in limit
