"""Which version a year opens from, and what a run must say about it."""

from collections.abc import Callable, Iterator
from contextlib import suppress

from engine.catalogue import Catalogue, Receipt
from engine.planning import Plan, make_plan
from engine.project_file import parse_project_file
from engine.run import Run
from engine.step import Carried
from schemas.problems import RecordError
from warehouse.manifest import Manifest, year_of
from warehouse.record import Record
from warehouse.verification import require_whole
from warehouse.versions import carries_otherwise


def plan_from_opening(record: Record, year: int, plan: Callable[[Manifest | None], Plan]) -> tuple[Plan, str | None]:
    """The year's plan, and the version that it opens from.

    A year that carries no balances only compares with last year, and does without it if that is damaged or purged.
    """
    try:
        version = record.governing(year - 1)
        opening = record.manifest(version) if version else None
        planned = plan(opening)
        only_compares = planned.run.looks_back and not planned.run.carries
        if opening and only_compares and not opening.erased:
            carried = (given for step in planned.steps for given in step.given(Carried))
            for digest in {link.sha256 for given in carried for link in given.links}:
                require_whole(record.table_path(digest))
    except RecordError as error:
        alone = plan(None)
        if alone.run.carries:
            raise RecordError(f"{year} carries balances from {year - 1}, which cannot be read. {error}") from None
        alone.warnings.append(f"{year} is not compared with {year - 1}, which cannot be read. {error}")
        return alone, None
    if opening and only_compares and opening.erased:
        planned = plan(None)
        planned.warnings.append(f"Version {version} has been purged, so no movement from its rows is calculated.")
    return planned, version


def require_closed(catalogue: Catalogue, record: Record, through: int) -> None:
    """Refuses to purge a year whose rows the next one has yet to open from."""
    if not (years := [year for year in map(year_of, record.versions()) if year <= through]):
        raise RecordError(f"There is no version of {through} or earlier, and so nothing to purge.")
    last = record.manifest(record.governing(years[-1]) or "")
    if not (record.versions(following := last.year + 1) or last.erased):
        document = parse_project_file(record.read_input(last.project_file.sha256))
        run = Run(catalogue.settings_for(document, following), last)
        make_plan(catalogue, run, lambda *_: Receipt([]))
        if run.carries:
            raise RecordError(
                f"{last.year} was not purged: {following} will carry balances from its rows, and has no version yet. "
                f"Run {following} first, or purge through {last.year - 1}."
            )


def doubts_of_opening(record: Record, manifest: Manifest, carries: bool) -> Iterator[str]:
    """They are not stored with the version, since an approval or another run of last year settles them."""
    year, last = manifest.year, manifest.year - 1
    with suppress(RecordError):  # the version's standing tells of the damage
        approval, latest = record.approval(last), record.latest(last)
        if manifest.opened_from not in (None, counts := record.governing(last)):
            yield (
                f"Version {manifest.version} opened from {manifest.opened_from}, and the version of {last} that counts "
                f"now is {counts}. It gives {year} the same figures. To record that, run with --new-version."
            )
        elif latest and not approval and (carries or len(record.versions(last)) > 1):
            yield (
                f"No version of {last} has been approved, so {year} opens from its latest run, {latest}. If that is "
                f"what went into the accounts, use `vastuu approve {latest} --by NAME`; if not, approve the one that "
                f"did, and run {year} again."
            )
        elif approval and latest != approval.version and carries_otherwise(record, manifest, latest):
            yield (
                f"{year} opens from the approved version {approval.version}, though a later run of {last} gave other "
                f"balances, in {latest}. If {last} has been restated, approve {latest} and run {year} again."
            )
