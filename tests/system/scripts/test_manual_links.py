"""Every link within the manual leads to a file, and to a heading if it names one."""
import re

from product import ROOT


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_no_link_is_broken():
    links = [(page, *link.partition("#")[::2]) for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
             for link in re.findall(r"\]\(([^):\s]+)\)", page.read_text())]
    assert len(links) > 100
    targets = [(page.name, page.parent / (path or page.name), anchor) for page, path, anchor in links]
    assert [(name, target.name, anchor) for name, target, anchor in targets
            if not target.exists() or (anchor and anchor not in anchors(target))] == []


def test_the_readme_lists_every_page():
    listed = (ROOT / "README.md").read_text().partition("## The manual")[2]
    assert [page.name for page in (ROOT / "docs").glob("*.md") if f"(docs/{page.name})" not in listed] == []
