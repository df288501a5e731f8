"""docs/cli.md against the commands and flags that exist."""

import re
from pathlib import Path

import typer

from alarmguard._cli import build_app

ROOT = Path(__file__).parents[2]


def sections(page):
    """The rows of each section's tables, as lists of cells, by the section's title."""
    found = {}
    for section in (ROOT / "docs" / page).read_text("utf-8").split("\n## "):
        lines = re.findall(r"^\| (`.*) \|$", section, re.MULTILINE)
        found[section.split("\n")[0]] = [[cell.strip() for cell in line.split("|")] for line in lines]
    return found


def flags_in(cell):
    return set(re.findall(r"`(--?[a-z-]+)", cell))


def commands(group, words=()):
    for name, command in getattr(group, "commands", {}).items():
        if getattr(command, "invoke_without_command", True):
            yield " ".join([*words, name]), command
        yield from commands(command, (*words, name))


def test_the_page_gives_every_command_exactly_its_flags():
    page = sections("cli.md")
    documented = {}
    for usage, _, shared, _ in page["# Command line"]:
        name = re.match(r"`alarmguard ([a-z ]+)", usage)[1].strip()
        cells = [row[1] for row in page["Each command's own flags"] if f"`{name}`" in row[0]]
        cells += [row[0] for title in shared.split(", ") if title for row in page[f"Flags for {title}"]]
        documented[name] = flags_in(" ".join(cells))
    assert documented == {
        name: {flag for parameter in command.params for flag in parameter.opts if flag.startswith("-")}
        for name, command in commands(typer.main.get_command(build_app()))
    }
