"""Every link in the manual leads to a file, and to a heading in it if it names one."""

import re
from collections import Counter

import pytest

from support import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *ROOT.glob("hardware/*.md")]


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.DOTALL | re.MULTILINE)


def anchors(page):
    """As GitHub makes them: no punctuation, hyphens for spaces, and a number on each repeat."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    counts = Counter(re.sub(r"[^\w\- ]", "", text.lower()).replace(" ", "-") for text in headings)
    return {f"{name}-{i}" if i else name for name, count in counts.items() for i in range(count)}


def targets(page):
    return re.findall(r'(?:\]\(|<img src=")([^)"]+)', prose(page))


def broken_links(page):
    def is_sound(target):
        name, _, anchor = target.partition("#")
        path = page.parent / name if name else page
        return path.exists() and (not anchor or anchor in anchors(path))

    return [target for target in targets(page) if "://" not in target and not is_sound(target)]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_lead_somewhere(page):
    assert broken_links(page) == []


def test_a_missing_file_or_heading_is_found(tmp_path):
    (tmp_path / "other.md").write_text("# `run [FILE.toml]`\n## Keys\n## Keys\n```\n# Code\n```\n")
    sound = ["other.md", "other.md#run-filetoml", "other.md#keys-1", "#here"]
    broken = ["gone.md", "other.md#keys-2", "other.md#code", "other.md#here", "#keys"]
    page = tmp_path / "page.md"
    page.write_text("# Here\n" + " ".join(f"[a link]({target})" for target in sound + broken))
    assert broken_links(page) == broken


def test_the_readme_lists_every_page():
    listed = {ROOT / target.partition("#")[0] for target in targets(PAGES[0])}
    assert set(PAGES[1:]) - listed == set()
