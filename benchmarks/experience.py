"""The exposure of five million made-up lives over five years, against the time that polars takes to read them.

The yardstick is `read_csv` with the types given. The measure is exposure and deaths by year, sex and age, by count
and by amount, from the frame that it gives. Vastuu's own reading and checking of the file is shown beside them.

    python benchmarks/experience.py
"""

import sys

import numpy as np
import polars as pl
from measure import Targets, seconds

from actuarial.mortality.exposure import exposures
from engine.step import ReceivedFile
from schemas.mortality.experience_study import Lives
from tasks.ingest.company_tables import read_company_table
from vastuu.examples.experience import lives

RECORDS, YEARS, ROUNDS = 5_000_000, range(2020, 2025), 3


def main(records: int) -> None:
    made = lives(YEARS[-1], records)
    file = ReceivedFile("lives.csv", made.write_csv().encode())

    def read() -> pl.DataFrame:
        return pl.read_csv(file.data, schema=made.schema)

    frame = read()
    # By turns, so that a change in the machine's load falls on both.
    rounds = [(seconds(read, 1), seconds(lambda: exposures(frame, YEARS), 1)) for _ in range(ROUNDS)]
    reading, exposing = np.min(rounds, axis=0)
    checking = seconds(lambda: read_company_table(Lives, file, YEARS[-1]), 1)
    print(f"polars' read {reading:.2f} s, exposure {exposing:.2f} s; Vastuu's read with its checks {checking:.2f} s")
    targets = Targets()
    targets.at_most("exposure over polars' read", exposing / reading, 3)
    targets.finish()


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else RECORDS)
