"""The wiring of the paper's pipeline, and its text. `make smoke` runs the stages themselves."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from conftest import ROOT, contents

from metalens.manuscript.literature import read_survey, survey_table
from metalens.manuscript.markup import Table
from metalens.manuscript.scoreboard import verdict
from metalens.study.optimise import NUMERICAL_SOURCES

STAGES = yaml.safe_load((ROOT / "dvc.yaml").read_bytes())["stages"]


def test_every_config_has_a_stage():
    def names(folder):
        return {path.stem for path in (ROOT / "conf" / folder).glob("*.yaml")}

    assert names("study") == set(STAGES["optimise"]["foreach"]) <= set(STAGES["simulate"]["foreach"])
    assert names("figure") == {name for stage in ("figure", "video", "table") for name in STAGES[stage]["foreach"]}


def test_optimisation_depends_on_all_the_numerical_code_and_on_no_plot():
    assert STAGES["optimise"]["do"]["deps"][1:] == [f"src/metalens/{name}" for name in NUMERICAL_SOURCES]
    script = "import sys, metalens.optimize.driver; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert not {"hydra", "omegaconf", "matplotlib"} & set(loaded)
    listed = tuple(f"metalens.{name.removesuffix('.py').replace('/', '.')}" for name in NUMERICAL_SOURCES)
    others = {name for name in loaded if name.startswith("metalens.") and not name.startswith(listed)}
    assert others == {"metalens.checks", "metalens.design", "metalens.errors", "metalens.optics"}  # these only check


def test_editing_a_study_changes_only_its_plan_and_publishing_drops_stale_points(cli):
    shutil.copytree(ROOT / "conf", "conf")
    study = Path("conf/study/fig2b.yaml")
    study.write_text(re.sub(r"\[0.3.*\]", "[1, 2]", study.read_text()))
    assert cli("paper", "plan", "profile=smoke")[0] == cli("paper", "optimise", "fig2b")[0] == 0
    plans, work = contents("data/plans"), contents("work")
    study.write_text(study.read_text().replace("[1, 2]", "[2, 4]"))
    assert cli("paper", "plan", "profile=smoke")[0] == cli("paper", "optimise", "fig2b")[0] == 0
    assert [path.name for path, _ in contents("data/plans").items() - plans.items()] == ["fig2b.json"]
    assert sorted(path.name for path in Path("data/designs/fig2b").iterdir()) == ["thickness-2", "thickness-4"]
    assert work.items() <= contents("work").items()


def test_a_workspace_never_takes_a_foreign_folder(cli):
    Path("dvc.yaml").write_text("mine")
    code, _, errors = cli("paper", "workspace", "profile=smoke", "out=.")
    assert code == 2 and "something other" in errors


def test_stored_results_stay_small():
    assert 0 < sum(path.stat().st_size for path in (ROOT / "data" / "designs").rglob("*") if path.is_file()) < 25e6


def test_text_stays_text():
    table = Table(["a", "b"], [["[1] 50% of R&D_x", r"\input{x} | $5 <b>"]])
    assert r"{[}1{]} 50\% of R\&D\_x & \textbackslash{}input\{x\} \ensuremath{|} \$5" in table.as_latex()
    assert r"| \\input{x} \| $5 \<b> |" in table.as_markdown()


def test_surveys_are_whole_however_saved(tmp_path):
    assert [len(read_survey(ROOT / "data", name)) for name in ("table_s1", "table_s2")] == [19, 18]
    text = (ROOT / "data/literature/table_s1.csv").read_text(encoding="utf-8")
    (tmp_path / "literature").mkdir()
    (tmp_path / "literature/table_s1.csv").write_bytes((text.replace(",", ";") + ";;;\n").encode("utf-16"))
    saved, clean = (survey_table(read_survey(data, "table_s1"), None) for data in (tmp_path, ROOT / "data"))
    assert saved == clean


@pytest.mark.parametrize(
    ("ours", "claim", "expected"),
    [
        (0.905, {"tolerance": 0.01, "better": "higher"}, "agrees"),
        (0.93, {"tolerance": 0.01, "better": "higher"}, "better"),
        (0.87, {"tolerance": 0.01, "better": "higher"}, "differs"),
        (0.93, {"tolerance": 0.01}, "differs"),
        (0.93, {"holds": "above"}, "agrees"),
        (0.93, {"holds": "below"}, "differs"),
    ],
)
def test_verdicts(ours, claim, expected):
    assert verdict(ours, {"paper": 0.9, **claim}) == expected
