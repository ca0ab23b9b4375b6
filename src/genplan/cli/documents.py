"""Handing over an answer that is not one plan."""

from __future__ import annotations

from pathlib import Path

from genplan.cli.summary import say_where
from genplan.cli.terminal import say, show, tell
from genplan.document import Document
from genplan.report.content import Listing, Page


def hand_over(document: Document, out: Path | None, report: bool, as_json: bool) -> None:
    page = document.page()
    if as_json:
        print(document.to_json(), end="")
        for alert in page.alerts:
            tell(f"note: {alert}")
    else:
        _summarise(page)
    if out:
        document.save(out, report)
    if not as_json:
        say_where(out, report)


def _summarise(page: Page) -> None:
    """The first section's listings; the rest is for the report."""
    say(page.title, "bold")
    for part in page.sections[0].parts:
        if isinstance(part, Listing):
            show(part)
    show(Listing("", (), page.figures))
    say()
    say(page.verdict, "bold")
    for alert in page.alerts:
        say(f"Note: {alert}", "yellow")
