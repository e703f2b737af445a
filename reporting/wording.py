"""Turns of phrase that several parts of the report need."""

from collections.abc import Sequence


def listed(items: Sequence[str]) -> str:
    """With commas, and "and" before the last."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def running_on(label: str) -> str:
    """A label as it goes in the middle of a sentence."""
    return label[:1].lower() + label[1:]


def cut_short(text: str, letters: int) -> str:
    """The user's own words, where there is only so much room."""
    line = " ".join(text.split())
    return line if len(line) <= letters else line[: letters - 1].rstrip() + "…"
