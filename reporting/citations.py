"""Credit to the publishers of the mortality statistics."""

from tasks.ingest.hmd_title import STATFIN_TABLES
from warehouse.manifest import Manifest

HMD = (
    "HMD. Human Mortality Database. Max Planck Institute for Demographic Research (Germany), University of "
    "California, Berkeley (USA), and French Institute for Demographic Studies (France). Available at "
    "www.mortality.org, under the licence CC BY 4.0."
)


def citation(manifest: Manifest) -> str | None:
    """The demo's files are in HMD's format, but they say that they are made up, and are not HMD's to answer for."""
    if not (file := next((file for file in manifest.files if file.input == "hmd"), None)):
        return None
    release = f"release of {file.release}" if file.release else "release unknown"
    if file.role == STATFIN_TABLES:
        return f"Statistics Finland, life tables, {release}."
    if not file.origin:
        return f"The files are laid out as HMD's, but do not name their source. If they are HMD's, cite: {HMD}"
    if file.origin.startswith("Made-up"):
        return f"The mortality statistics ({file.origin}, {release}) are made up."
    return f"{HMD} Data: {file.origin}, {release}."
