"""The README's examples, and the links between the pages."""

import re
from pathlib import Path

import pytest

import alarmguard
from alarmguard.testing import simulate

ROOT = Path(__file__).parents[2]
README = (ROOT / "README.md").read_text("utf-8")


def anchors(page):
    titles = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))], ids=lambda p: p.name
)
def test_every_link_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_verdicts_shown_are_todays(cli, challenge):
    names, shown = re.search(r"^\$ alarmguard verify (\$DATASET.*)\n([^`]*)", README, re.MULTILINE).groups()
    assert cli("verify", *(challenge / Path(name).name for name in names.split())).stdout == shown


def test_the_plugin_shown_decides(tmp_path):
    (tmp_path / "mine.py").write_text(re.search(r"```python\n(.*?)```", README, re.DOTALL)[1])
    verdict = alarmguard.verify(simulate("asystole", true=False), plugins=[tmp_path / "mine.py"])
    assert (verdict.keep, verdict.decided_by) == (True, "mine")


def test_it_lists_every_page():
    listed = set(re.findall(r"\]\(docs/([\w-]+\.md)\)", README.partition("## Manual")[2]))
    assert listed == {page.name for page in ROOT.glob("docs/*.md")}
