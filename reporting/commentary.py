"""The actuary's commentary, from Markdown to HTML that stays text: it has no markup of its own, and loads nothing."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from markupsafe import Markup

from engine.commentary import INPUT, text_of
from reporting.published import Published
from warehouse.manifest import StoredFile

if TYPE_CHECKING:
    from markdown_it.token import Token

LINES_ON_THE_FIRST_PAGE, LETTERS_A_LINE = 10, 105
HEADING_LEVELS = (3, 4, 5, 6, 6, 6)  # beneath the report's own


class Commentary(NamedTuple):
    """`opening` goes on the first page, and `rest` follows the signature. One that is `repeated` is last year's."""

    opening: Markup
    rest: Markup
    repeated: bool


def commentary_of(version: Published) -> Commentary | None:
    if not (file := _file(version)):
        return None
    before = version.earlier and _file(version.earlier)
    opening, rest = as_html(text_of(version.record.read_input(file.sha256)))
    return Commentary(opening, rest, bool(before and before.sha256 == file.sha256)) if opening or rest else None


def as_html(text: str) -> tuple[Markup, Markup]:
    """The text under the first heading, as far as the first page has room, and the rest."""
    from markdown_it import MarkdownIt

    # Links and pictures show as they were written, so that the paper says all that the screen does.
    markdown = MarkdownIt("js-default").disable(["link", "image", "autolink", "reference"])
    tokens = markdown.parse(text)
    for token in tokens:
        if token.type.startswith("heading"):
            token.tag = f"h{HEADING_LEVELS[int(token.tag[1]) - 1]}"
    end = _end_of_opening(tokens)
    opening, rest = (markdown.renderer.render(part, markdown.options, {}) for part in (tokens[:end], tokens[end:]))
    return Markup(opening), Markup(rest)


def _end_of_opening(tokens: Sequence["Token"]) -> int:
    end, lines = 0, 0.0
    for place, token in enumerate(tokens):
        if token.type == "heading_open" and end:
            break
        if token.content or token.type == "hr":
            code = token.type != "inline"
            breaks = (
                token.content.count("\n") if code else sum(each.type == "hardbreak" for each in token.children or ())
            )
            lines += math.ceil(len(token.content) / LETTERS_A_LINE) + breaks + 0.5
        if lines > LINES_ON_THE_FIRST_PAGE:
            break
        if token.level == 0 and token.nesting <= 0 and token.type != "heading_close":
            end = place + 1
    return end


def _file(version: Published) -> StoredFile | None:
    return next((file for file in version.manifest.files if file.input == INPUT and not file.erased), None)
