"""What a model may consult while it lists its steps, and the arguments that it can take from there."""

from dataclasses import dataclass
from datetime import date
from typing import Any, TypeVar, cast

import polars as pl

from engine.release import running_code
from engine.step import Carried, CarriedSettings, Setting
from schemas.problems import InputError
from schemas.settings import Assumed, History, Settings
from schemas.table import Table
from warehouse.manifest import Link, Manifest

S = TypeVar("S")


@dataclass
class Run:
    """The settings of one year, and the version that the year opens from."""

    settings: Settings
    previous: Manifest | None = None
    known_at: date | None = None
    looks_back: bool = False  # whether any model has asked for the previous year
    carries: bool = False  # whether any carries balances from it, and so cannot do without it

    @property
    def year(self) -> int:
        return self.settings.year

    def has(self, section: str) -> bool:
        """Whether a section, such as `annuities` or `inputs.members`, is in the project file."""
        return section in self.settings.written

    def section(self, kind: type[S]) -> S:
        """The values of a section that the project file has, for deciding which steps there are."""
        return cast(S, self.setting(self._key_of(kind)).value)

    def assumed(self, kind: type[S]) -> S:
        """A section as an argument of a step, and so is any part of it: `run.assumed(FundSettings).discount_rate`."""
        return cast(S, Setting(self._key_of(kind), self.setting))

    def history(self, kind: type[S]) -> History[S]:
        """A section year by year, as an argument of a step."""
        return History(self.settings, self._key_of(kind))

    def setting(self, key: str) -> Assumed:
        """A section or a single value by its key, with its lineage."""
        holder = self.settings.holder(key)
        if self.has(holder) and holder not in self.settings.sections:
            raise InputError(self.settings.problems)
        return self.settings.get(key)

    def carried(self, table: type[Table], step: str | None = None, *, balances: bool = True) -> pl.DataFrame | None:
        """A table of last year's version, or one step's rows of it, as an argument; None where there is none.

        Without `balances` the table only serves a comparison, and a backfill goes on past a year that failed.
        """
        self.looks_back, self.carries = True, self.carries or balances
        if self.previous is None:
            return None
        links = [
            Link(table=part.name, step=its.name, sha256=part.sha256, version=self.previous.version)
            for its, part in self.previous.parts(table.table_name())
            if step in (None, its.name)
        ]
        return cast(pl.DataFrame, Carried(links)) if links else None

    def carried_settings(self, step: str) -> dict[str, Any] | None:
        """The values, by key, that a step of last year's version assumed, defaults too, as an argument."""
        self.looks_back = True
        for earlier in self.previous.steps if self.previous else ():
            if earlier.name == step:
                return cast(dict[str, Any], CarriedSettings({each.key: each.value for each in earlier.assumptions}))
        return None

    def opens_from_this_code(self) -> bool:
        """Whether last year's version was made by this very program, so that its figures would come out the same."""
        return self.previous is not None and self.previous.code == running_code()

    def _key_of(self, kind: object) -> str:
        (key,) = (key for key, its_kind in self.settings.types.items() if its_kind == kind)
        return key
