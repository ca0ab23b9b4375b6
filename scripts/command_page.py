"""Write docs/commands.md from the command line's own help: `make docs`."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import typer.main

from genplan.cli.app import app

COMMANDS = Path(__file__).parents[1] / "docs" / "commands.md"
_OPENING = """\
<!-- Made by `make docs` from the commands' help. -->
# Commands

`CASE` is a folder, a workbook or the name of a bundled example. Results go to standard output;
progress, warnings and errors go to standard error. The exit codes are in [Results](results.md).

`genplan --version` shows the version, and `genplan --install-completion` teaches your shell the
commands, options, methods and examples.
"""


def commands(group: Any = None, path: tuple[str, ...] = ()) -> Iterator[tuple[str, Any]]:
    """Each command with its whole name, such as "wind states"."""
    for name, command in (group or typer.main.get_command(app)).commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, (*path, name))
        else:
            yield " ".join((*path, name)), command


def _row(parameter: Any) -> str:
    is_option = parameter.opts[0].startswith("-")
    name = f"{parameter.opts[0] if is_option else ''} {parameter.metavar or ''}".strip()
    meaning, _, stated = (parameter.help or "").partition("[default:")
    default = "" if parameter.default is None or parameter.default is False else parameter.default
    default = "required" if parameter.required else stated.strip(" ]") or default
    return f"| `{name}` | {meaning.strip()} | {default} |".replace("\n", " ")


def command_page() -> str:
    parts = [_OPENING]
    for name, command in commands():
        rows = "\n".join(map(_row, command.params))
        table = f"| Give | Meaning | Default |\n|---|---|---|\n{rows}"
        parts.append(f"## genplan {name}\n\n{command.help}\n\n{table}\n")
    return "\n".join(parts)


if __name__ == "__main__":
    COMMANDS.write_text(command_page(), encoding="utf-8")
