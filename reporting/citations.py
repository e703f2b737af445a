"""Credit to the publishers of the mortality statistics."""

from tasks.ingest.hmd_title import STATFIN_TABLES
from warehouse.manifest import Manifest, StoredFile

HMD = (
    "HMD. Human Mortality Database. Max Planck Institute for Demographic Research (Germany), University of "
    "California, Berkeley (USA), and French Institute for Demographic Studies (France). Available at "
    "www.mortality.org, under the licence CC BY 4.0."
)


def citation(manifest: Manifest) -> str | None:
    """The demo's files are in HMD's format, but they say that they are made up, and are not HMD's to answer for."""
    files = [file for file in manifest.files if file.input in ("hmd", "hmd_group")]
    credits = dict.fromkeys(credit for file in files if (credit := _other_than_hmds(file)))
    if of_hmd := dict.fromkeys(f"{file.origin}, {_release(file)}" for file in files if not _other_than_hmds(file)):
        credits[f"{HMD} Data: {'; '.join(of_hmd)}."] = None
    return " ".join(credits) or None


def _other_than_hmds(file: StoredFile) -> str | None:
    if file.role == STATFIN_TABLES:
        return f"Statistics Finland, life tables, {_release(file)}."
    if not file.origin:
        return f"The files are laid out as HMD's, but do not name their source. If they are HMD's, cite: {HMD}"
    if file.origin.startswith("Made-up"):
        return f"The mortality statistics ({file.origin}, {_release(file)}) are made up."
    return None


def _release(file: StoredFile) -> str:
    return f"release of {file.release}" if file.release else "release unknown"
