"""Plugins' settings, and alarmguard.toml."""

import json

import pytest

from alarmguard import AlarmguardWarning, InputError, Options, UsageError

TUNABLE = """
    from alarmguard import Opinion, hookimpl
    SETTINGS = {"window_s": 10.0, "strict": False, "threshold": 0.5, "word": "a"}
    @hookimpl
    def verify_asystole(settings):
        return Opinion(True, "{window_s} {strict} {threshold}".format(**settings))
"""
CONFIG = """
    format_version = 1
    profile = "cautious"  # für die Nacht
    plugins = ["rules/night.py"]
    disable = ["zigzag"]
    bradycardia_bpm = 45
    [channels]
    "Ableitung ä" = "ecg"
    [settings.night]
    window_s = 8
    threshold = 0.3
"""


@pytest.fixture
def night(write):
    return write("unit/rules/night.py", TUNABLE)


@pytest.fixture
def config(write, night):
    return write("unit/alarmguard.toml", CONFIG)


def listed(command, *flags):
    document = json.loads(command("plugins", "--format", "json", *flags).stdout)
    return {entry["name"]: entry for entry in document["plugins"]}


def test_settings_change_one_pipeline_only(judge, night):
    assert judge(night, settings={"night": {"window_s": 8, "strict": True}}).reason == "8 True 0.5"
    assert judge(night, threshold=0.2).reason == "10.0 False 0.2"
    assert judge(night, threshold=0.2, settings={"night": {"threshold": 0.1}}).reason == "10.0 False 0.1"
    assert judge(night).reason == "10.0 False 0.5"


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"nihgt": {"window_s": 8}}, "unknown plugin, nihgt. Did you mean night"),
        ({"night": {"windows": 8}}, "no setting windows. Did you mean window_s"),
        ({"night": {"window_s": "8"}}, "takes a value like 10.0"),
        ({"night": {"window_s": True}}, "takes a value like 10.0"),
        ({"night": {"strict": "false"}}, "takes a value like False"),
        ({"night": {"window_s": float("nan")}}, "cannot be nan"),
        ({"night": {"threshold": 30}}, "from 0 to 1"),
    ],
)
def test_a_wrong_setting_is_an_error(judge, night, settings, message):
    with pytest.raises(UsageError, match=message):
        judge(night, settings=settings)


def test_a_choice_that_would_do_nothing_is_pointed_out(judge, install):
    with pytest.raises(UsageError, match="no verifier in use has one"):
        judge(threshold=0.2)
    install("theirs", TUNABLE)
    with pytest.warns(AlarmguardWarning, match="settings of theirs have no effect"):
        judge(settings={"theirs": {"strict": True}})


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_the_file_gives_its_options(config, night, encoding, line_end):
    config.write_bytes(config.read_text("utf-8").replace("\n", line_end).encode(encoding))
    assert Options.from_file(config) == Options(
        profile="cautious",
        plugins=[night],
        disable=["zigzag"],
        bradycardia_bpm=45,
        channels={"Ableitung ä": "ecg"},
        settings={"night": {"window_s": 8, "threshold": 0.3}},
    )


def test_paths_start_at_the_files_folder_and_installed_names_stay_names(write, tmp_path, monkeypatch):
    write("unit/a.toml", "plugins = ['neurokit', 'rules']\nmodel = 'models'")
    monkeypatch.chdir(tmp_path)
    options = Options.from_file("unit/a.toml")
    assert (options.plugins, options.model) == (
        ("neurokit", tmp_path / "unit/rules"),
        tmp_path / "unit/models",
    )


def test_changes_override_the_file(config, night):
    options = Options.from_file(config, profile="default", plugins=["zigzag"], channels={"X": "ppg"})
    assert (options.profile, options.bradycardia_bpm) == ("default", 45)
    assert (options.plugins, options.disable) == (("zigzag", night), ())
    assert options.channels == {"Ableitung ä": "ecg", "X": "ppg"}


def test_flags_override_the_file(config, command):
    plugins = listed(command, "--config", config, "--set", "night.word=b c", "--threshold", "0.1")
    assert plugins["night"]["settings"] == {"window_s": 8, "strict": False, "threshold": 0.1, "word": "b c"}
    assert plugins["zigzag"]["state"] == "off"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("profil = 'paper'", "unknown key profil. Did you mean profile"),
        ("[setings.fusion]", "unknown key setings. Did you mean settings"),
        ("[plugins.fusion]", r"settings go under \[settings.NAME\]"),
        ("profile = 'papr'", "profile must be one of"),
        ("profile = ['paper']", "profile must be one of"),
        ("threshold = '0.2'", "threshold must be a number"),
        ("threshold = true", "threshold must be a number"),
        ("threshold = nan", "from 0 to 1"),
        ("plugins = [3]", "plugins must be a list"),
        ("plugins = ['']", "plugins must be a list"),
        ("model = 3", "model must be a path"),
        ("channels = ['II']", "channels must be a table"),
        ("[channels]\nII = 'ekg'", "kind of channel II"),
        ("[settings]\nthreshold = 0.2", "settings.threshold must be a table"),
        ("format_version = '1'", "without quotes"),
        ("profile =\xa0'paper'", r"not valid TOML.*xa0"),
        ("format_version = 2", "format_version 2 is unknown"),
        ("\nprofile = paper", "not valid TOML.*line 2"),
    ],
)
def test_a_wrong_file_is_named_with_the_cause(write, text, message):
    with pytest.raises(UsageError, match=rf"alarmguard\.toml: .*{message}"):
        Options.from_file(write("alarmguard.toml", text))


def test_a_missing_file_is_an_error(tmp_path):
    with pytest.raises(InputError, match=r"none\.toml"):
        Options.from_file(tmp_path / "none.toml")


def test_an_unnamed_file_is_not_applied_and_the_user_is_told(config, cli):
    unnamed = cli("plugins", cwd=config.parent)
    assert "alarmguard.toml in this folder is not applied" in unnamed.stderr
    assert (unnamed.returncode, "night" in unnamed.stdout) == (0, False)
    named = cli("plugins", "--config", "alarmguard.toml", cwd=config.parent)
    assert (named.stderr, "night" in named.stdout) == ("", True)
    assert cli("plugins", "new", "other", cwd=config.parent).stderr == ""
