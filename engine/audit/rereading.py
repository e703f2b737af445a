"""What an auditor is told when today's Vastuu refuses a version's stored files, or reads them otherwise."""

from collections.abc import Collection

from engine.release import running_code
from schemas.problems import InputError, RecordError, VastuuError
from warehouse.manifest import Manifest

_WHAT_TO_DO = (
    "The stored files and tables are as they were published, which `vastuu verify` confirms. To see whether a figure "
    "was wrong, run the year again and compare the two versions with `vastuu diff`."
)


def refusal(manifest: Manifest, error: InputError) -> VastuuError:
    """In place of problems that would read as if the stored files were the user's to mend."""
    if manifest.code == running_code():
        return error
    return RecordError(
        f"Version {manifest.version} does not reproduce: the Vastuu that published it accepted files or settings that "
        f"this one refuses, as it does where a fault has been corrected since. {error}\n{_WHAT_TO_DO}"
    )


def read_otherwise(manifest: Manifest, differing_steps: Collection[str]) -> str | None:
    """Which stored files are now read otherwise, if that is why tables differ."""
    files = [file.name for step in manifest.steps if step.name in differing_steps for file in step.files]
    if not files or manifest.code == running_code():
        return None
    return (
        f"This Vastuu reads {', '.join(files)} otherwise than the one that published the version, as it does where a "
        f"fault in reading has been corrected since, and what rests on it may differ too. {_WHAT_TO_DO}"
    )
