"""Credit to the publishers of the mortality statistics."""

from collections.abc import Iterator

from warehouse.manifest import Manifest

HMD = (
    "HMD. Human Mortality Database. Max Planck Institute for Demographic Research (Germany), University of "
    "California, Berkeley (USA), and French Institute for Demographic Studies (France). Available at "
    "www.mortality.org, under the licence CC BY 4.0."
)


def citations(manifest: Manifest) -> Iterator[str]:
    """The demo's files are in HMD's format, but they say that they are made up, and are not HMD's to answer for."""
    releases = dict.fromkeys((file.origin or "", file.release) for file in manifest.files if file.input == "hmd")
    for origin, release in releases:
        data = ", ".join(filter(None, [origin, f"release of {release}" if release else ""]))
        if origin.startswith("Made-up"):
            yield f"The mortality statistics ({data}) are made up."
        elif "Statistics Finland" in origin:
            yield "Source of the life tables: Statistics Finland."
        else:
            yield f"{HMD} Data: {data}." if data else HMD
