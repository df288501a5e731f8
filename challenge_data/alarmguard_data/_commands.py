"""`alarmguard data`"""

import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Annotated

import typer

from alarmguard import InputError, UsageError
from alarmguard_data._catalogue import CHALLENGE, CHALLENGE_URL, PUBLIC_SETS, data_folder
from alarmguard_data._datasets import read_known_layout

LOGGED_STEPS = 10  # lines of progress where standard error is not a terminal


def data_app() -> typer.Typer:
    app = typer.Typer(help="Download and list public data sets.", no_args_is_help=True, rich_markup_mode=None)
    app.command()(fetch)
    app.command("list")(list_sets)
    return app


def fetch(
    name: Annotated[str, typer.Argument(metavar="NAME", help=f"The data set: {CHALLENGE}.")],
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FOLDER", help="Default: NAME in ALARMGUARD_DATA, else in your cache."
        ),
    ] = None,
    base_url: Annotated[
        str, typer.Option(metavar="URL", help="A mirror: the folder with SHA256SUMS.txt and training/.")
    ] = CHALLENGE_URL,
) -> None:
    """Download a data set, check it, and print its folder. A second run goes on where the first stopped."""
    from alarmguard_data._fetch import fetch_files, list_files, project_root

    if name != CHALLENGE:
        hint = f"; for {name}, {PUBLIC_SETS[name].how_to_get}" if name in PUBLIC_SETS else f", not {name!r}"
        raise UsageError(f"only {CHALLENGE} can be fetched{hint}")
    if not base_url.lower().startswith(("http://", "https://")):
        raise UsageError(f"--base-url must start with https:// or http://, not {base_url!r}")
    folder, root = output or data_folder() / name, project_root(base_url)
    files = list_files(root)
    try:
        downloaded = sum(_with_progress(fetch_files(root, files, folder), len(files)))
    except InputError as error:
        raise InputError(f"{error}. What has arrived is kept; run the command again to go on") from error
    print(f"{len(files)} files match their checksums; {downloaded} were downloaded.", file=sys.stderr)
    print(f"Credit: {PUBLIC_SETS[name].credit}.", file=sys.stderr)
    print(folder)


def list_sets() -> None:
    """Show the public data sets, and which of them are on this machine."""
    for name, known in PUBLIC_SETS.items():
        folder = data_folder() / name
        try:
            alarms = read_known_layout(folder)
        except InputError as error:
            state = f"cannot be read: {error}"
        else:
            true = sum(bool(alarm.label) for alarm in alarms or [])
            state = f"{len(alarms)} alarms, {true} true" if alarms else f"absent; {known.how_to_get}"
        print(f"{name}\n  {known.title}\n  {known.credit}\n  {folder}: {state}")


def _with_progress(steps: Iterable[bool], total: int) -> Iterator[bool]:
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import track

        yield from track(steps, "Fetching", total, console=Console(stderr=True))
        return
    for done, step in enumerate(steps, start=1):
        if done * LOGGED_STEPS // total > (done - 1) * LOGGED_STEPS // total:
            print(f"Fetching: {done} of {total} files", file=sys.stderr)
        yield step
