"""The lineage of a figure as a Mermaid flowchart."""

from collections.abc import Iterator

from warehouse.lineage import Trace, as_text


def mermaid(traces: list[Trace], name: str, heading: list[str]) -> str:
    """Files are cylinders, steps boxes, and each step's assumptions a card that points at it."""
    nodes = {(each.manifest.version, each.step.name): f"step{number}" for number, each in enumerate(traces)}
    version = traces[-1].manifest.version

    def lines() -> Iterator[str]:
        yield f"result([{_label(*heading)}])"
        for manifest, step in traces:
            node = nodes[manifest.version, step.name]
            yield f"{node}[{_label(step.name if manifest.version == version else f'{step.name} ({manifest.version})')}]"
            for number, file in enumerate(step.files):
                release = [f"release {file.release}"] if file.release else []
                yield f"{node}file{number}[({_label(file.name, *release, file.sha256[:12])})] --> {node}"
            if assumed := [f"{each.key} = {as_text(each.value)}" for each in step.assumptions]:
                yield f"{node}assumed[/{_label(*assumed)}/] -.-> {node}"
            for link in step.reads:
                yield f"{nodes[link.version or manifest.version, link.step]} -->|{_label(link.table)}| {node}"
            if manifest.version == version and name in [*step.figures, *(part.name for part in step.tables)]:
                yield f"{node} --> result"

    return "\n    ".join(["flowchart TD", *lines()])


def _label(*lines: str) -> str:
    """In quotes, with all that Mermaid or HTML could act on written as character codes."""
    escaped = ("".join(c if c.isalnum() or c in " .,=-/" else f"#{ord(c)};" for c in line) for line in lines)
    return '"' + "<br>".join(escaped) + '"'
