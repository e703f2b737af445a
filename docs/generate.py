"""Writes settings.md and tables.md from the schemas. Run it with `make docs`."""

import inspect
import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from schemas.assumptions import WORDS
from schemas.table import Table
from tasks.catalogue import catalogue

GENERATED = "<!-- Generated from the schemas by `make docs`. -->"
KINDS = {"number": "number", "integer": "whole number", "string": "text", "boolean": "true or false"}
BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}


def cell(text: object) -> str:
    return " ".join(str(text or "").split()).replace("|", "\\|")


def grid(*rows: list[object]) -> str:
    header, *body = ("| " + " | ".join(map(cell, row)) + " |" for row in rows)
    return "\n".join([header, "|---" * len(rows[0]) + "|", *body])


def declared_tables(parent: type[Table] = Table) -> Iterator[type[Table]]:
    """Those with a name of their own; the others only lend their columns."""
    catalogue()
    for table in parent.__subclasses__():
        if table.table_name().islower():
            yield table
        yield from declared_tables(table)


def table_section(table: type[Table], is_input: bool) -> str:
    rows: list[list[object]] = [["Column", "Unit", "Meaning"]]
    for name in table.types():
        column = table.pandera().columns[name]
        marks = ["key"] * (name in table.key()) + ["optional"] * (is_input and not column.required)
        choices = [check.statistics["allowed_values"] for check in column.checks if check.name == "isin"]
        meaning = column.description + "".join(f" (`{'`, `'.join(map(str, each))}`)" for each in choices)
        if name != "source_line":
            rows.append([f"`{name}`" + "".join(f", {mark}" for mark in marks), column.metadata["unit"], meaning])
    return f"### {table.table_name()}\n\n{inspect.cleandoc(table.__doc__ or '')}\n\n{grid(*rows)}"


def tables_page() -> str:
    tables = {table.table_name(): table for table in declared_tables()}
    return "\n\n".join(
        [
            f"# Tables\n\n{GENERATED}",
            "Get a table with `vastuu show NAME --year YEAR`. A version has those of the models that it ran. "
            "In the [database](record.md#the-database) each also has a `version` column.",
            "## Inputs",
            "A stored company table also has `source_line`, the line of the file that each row came from.",
            *(table_section(tables[name], True) for name in catalogue().inputs),
            "## Results",
            *(table_section(tables[name], False) for name in sorted(tables.keys() - catalogue().inputs.keys())),
        ]
    )


class SettingsSection:
    """One section's JSON schema, as a table of its keys and then of each table nested in it."""

    def __init__(self, section: Any) -> None:
        self.schema = TypeAdapter(section).json_schema()

    def resolved(self, schema: dict[str, Any]) -> list[dict[str, Any]]:
        """The alternatives that a value may take."""
        if "$ref" in schema:
            return self.resolved(self.schema["$defs"][schema["$ref"].rpartition("/")[2]])
        if branches := schema.get("anyOf") or schema.get("oneOf"):
            return [each for branch in branches for each in self.resolved(branch) if each.get("type") != "null"]
        return [schema]

    def kind(self, schema: dict[str, Any]) -> str:
        def one(each: dict[str, Any]) -> str:
            if choices := each.get("enum") or ([each["const"]] if "const" in each else None):
                return " or ".join(f"`{json.dumps(choice)}`" for choice in choices)
            if each.get("type") == "array":
                return f"list ({self.kind(each['items'])})" if "items" in each else "list"
            if each.get("type") == "object":
                keys = [f"`{name}`" for name in each.get("properties", {}) if name not in WORDS]
                return f"table of {', '.join(keys)}" if keys and not self.has_own_heading(each) else "table"
            limits = ", ".join(f"{sign} {each[bound]:.10g}" for bound, sign in BOUNDS.items() if bound in each)
            return f"{each.get('format') or KINDS.get(each.get('type', ''), 'value')} {limits}".strip()

        return " or ".join(dict.fromkeys(map(one, self.resolved(schema))))

    def has_own_heading(self, schema: dict[str, Any]) -> bool:
        return any("description" in field for field in schema.get("properties", {}).values())

    def parts(self, key: str, schema: dict[str, Any]) -> Iterator[str]:
        for each in self.resolved(schema):
            if isinstance(values := each.get("additionalProperties"), dict):
                yield from self.parts(f"{key}.NAME", values)
            elif "items" in each:
                yield from self.parts(f"[{key}]", each["items"])
            elif self.has_own_heading(each):
                yield from self.table(key, each)

    def table(self, key: str, schema: dict[str, Any]) -> Iterator[str]:
        fields = {name: field for name, field in schema["properties"].items() if name not in WORDS}
        tags = {name: field["const"] for name, field in fields.items() if "const" in field}
        rows: list[list[object]] = [["Key", "Value", "Default", "Meaning"]]
        for name, field in fields.items():
            given = field.get("default")
            default = "" if given is None or self.has_own_heading(self.resolved(field)[0]) else self.toml(given)
            if name not in tags:
                needed = name in schema.get("required", [])
                rows.append(
                    [f"`{name}`", self.kind(field), "required" if needed else default, field.get("description")]
                )
        title = f"`[{key}]`" + "".join(f' with `{name} = "{tag}"`' for name, tag in tags.items())
        yield f"## {title}\n\n{schema.get('description', '')}\n\n{grid(*rows)}"
        for name, field in fields.items():
            yield from self.parts(f"{key.strip('[]')}.{name}", field)

    def toml(self, value: Any) -> str:
        if isinstance(value, dict):
            return ", ".join(f"{name} {self.toml(item)}" for name, item in value.items() if item is not None)
        return f"`{json.dumps(value)}`"


def settings_page() -> str:
    sections: dict[Any, list[str]] = {}
    for key, section in catalogue().section_types.items():
        sections.setdefault(section if key.startswith("inputs.") else key, []).append(key)
    parts = []
    for keys in sections.values():
        section = SettingsSection(catalogue().section_types[keys[0]])
        first, *nested = [*section.parts(keys[0] if len(keys) == 1 else "inputs.NAME", section.schema)] or [""]
        names = ", ".join(f"`{key.removeprefix('inputs.')}`" for key in keys)
        parts += [first + (f"\n\nNAME is one of {names}." if len(keys) > 1 else ""), *nested]
    opening = "Every key of the [project file](project-file.md). Any of them can be a dated history."
    return "\n\n".join([f"# Settings\n\n{GENERATED}", opening, *filter(None, parts)])


def pages() -> dict[str, str]:
    return {"settings.md": settings_page() + "\n", "tables.md": tables_page() + "\n"}


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent
    for name, text in pages().items():
        (folder / name).write_text(text, encoding="utf-8", newline="\n")
