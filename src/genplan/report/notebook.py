"""A short summary as a piece of HTML, which a notebook shows and styles."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape

from genplan.report.content import Listing
from genplan.tables.table import html_table

_MOST_ROWS = 30


def summary_html(title: str, remarks: Sequence[str], listings: Sequence[Listing]) -> str:
    parts = [f'<h4 dir="auto">{escape(title)}</h4>']
    parts += [f"<p>{escape(remark)}</p>" for remark in remarks[:_MOST_ROWS]]
    parts.append(_more(len(remarks)))
    for listing in listings:
        if listing.title:
            parts.append(f"<p><b>{escape(listing.title)}</b></p>")
        parts += [html_table(listing.headings, listing.rows[:_MOST_ROWS]), _more(len(listing.rows))]
    # These classes keep MathJax from reading a $ in a name as the start of a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _more(count: int) -> str:
    return f"<p>... and {count - _MOST_ROWS:,} more</p>" if count > _MOST_ROWS else ""
