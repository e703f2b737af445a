"""Made-up inputs that several tests of the readers share."""

import sqlite3
from contextlib import closing

import duckdb

# Made-up rates, laid out as Finnish Excel saves one of EIOPA's sheets.
SHEET = """\
;;;
;Main menu;Euro;Austria
;;EUR_31_12_2024_SWP_LLP_20_EXT_40_UFR_3.30;AT_31_12_2024_SWP_LLP_20_EXT_40_UFR_3.30
;LLP;20;20
;alpha;0,1;0,1
;VA;23;21
;1;2,500 %;-0,125 %
;2;2,750 %;0,000 %
"""
ROWS = ["('007', 'F', '1954-01-01', 12000.125, NULL, 2024)", "('B', 'M', '1944-12-31', 9500, 1.234, 2024)"]
OF_THE_YEAR = "SELECT id AS claim_id, sex, born AS birth_date, amount, amount_after_step FROM claims WHERE y = {year}"
CONNECT = {"claims.duckdb": duckdb.connect, "claims #1.sqlite": sqlite3.connect}


def made(path, rows=ROWS):
    path.unlink(missing_ok=True)
    with closing(CONNECT[path.name](path)) as connection:
        columns = "id TEXT, sex TEXT, born DATE, amount DOUBLE, amount_after_step DECIMAL(9, 3), y INT"
        connection.execute(f"CREATE TABLE claims ({columns})")
        connection.execute(f"INSERT INTO claims VALUES {', '.join(rows)}, ('C', 'M', '1950-01-01', 1, 1, 2023)")
        connection.commit()
    return path
