"""genplan examples"""

from __future__ import annotations

import json
import textwrap

from genplan.cli import options as shared
from genplan.cli.terminal import console, say


def examples(as_json: shared.Json = False) -> None:
    """List the bundled cases."""
    from genplan.bundled import list_examples

    listed = list_examples()
    if as_json:
        print(json.dumps(listed, indent=1))
        return
    name_width, width = max(len(example["name"]) for example in listed), console().width
    for example in listed:
        start = f"{example['name']:{name_width}}  {example['study']:10}  "
        say(
            start
            + textwrap.shorten(example["source"], max(width - len(start), 30), placeholder=" ...")
        )
    say()
    say(
        "Solve one with `genplan run NAME`, or copy it to edit with `genplan init NAME PATH`.",
        "dim",
    )
