"""The manual's example runs, and its links lead somewhere."""

import re

from conftest import ROOT


def test_the_python_example(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/library.md").read_text(encoding="utf-8"), re.DOTALL)
    names = {}
    exec(code, names)
    assert names["metrics"].sr_t.mean() > 0.85 and names["result"].design.binary
    assert (tmp_path / "lens.gds").exists()


def test_links():
    for page in (ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("paper/*.md")):
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
