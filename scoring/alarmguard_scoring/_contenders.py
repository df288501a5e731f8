"""Tell what each side of a comparison names: a profile, a plugin, a model folder or an answers file."""

from collections.abc import Sequence
from dataclasses import replace
from importlib.metadata import entry_points
from pathlib import Path

from alarmguard import Options, Pipeline, UsageError


def contenders(names: Sequence[str], options: Options) -> list[Pipeline | Path]:
    """A pipeline or an answers file for each name. The user's other options hold for both."""
    # A side may name a file given with --plugin. That file must then not decide on the other side too.
    files = {Path(str(source)).stem: str(source) for source in options.plugins if str(source).endswith(".py")}
    sources = [files.get(name, name) for name in names]
    shared = replace(
        options,
        plugins=[source for source in options.plugins if str(source) not in sources],
        verifier=[name for name in options.verifier if name not in names],
    )
    return [_contender(source, shared, [other for other in sources if other != source]) for source in sources]


def _contender(name: str, options: Options, rivals: Sequence[str]) -> Pipeline | Path:
    # Settings for a plugin file that only the other side loads would be refused as unknown.
    absent = {Path(rival).stem for rival in rivals if rival.endswith(".py")} - {Path(name).stem}
    options = replace(options, settings={k: v for k, v in options.settings.items() if k not in absent})
    # Names go before paths, so that a file which merely bears one is neither read nor imported.
    try:
        chosen = replace(options, profile=name)
    except UsageError as error:
        no_profile = error
    else:
        return Pipeline(chosen)
    path = Path(name).expanduser()
    if name not in entry_points(group="alarmguard").names:
        if not path.exists():
            raise UsageError(f"{name}: no such answers file, plugin or model folder; and the {no_profile}")
        if path.is_dir() and any(path.glob("*.npz")) and not any(path.glob("*.py")):
            return Pipeline(replace(options, model=path))
        if not path.is_dir() and path.suffix.lower() != ".py":
            return path
    if options.verifier:
        raise UsageError(f"--verifier {options.verifier[0]} would be asked ahead of {name}; leave it out")
    return Pipeline(replace(options, plugins=[name, *options.plugins]))
