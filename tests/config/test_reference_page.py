import re
from pathlib import Path

import yaml

from hazmap.config.job import Job
from hazmap.config.load import load_job
from hazmap.gmm.registry import RELATIONS

DOCS = Path(__file__).resolve().parents[2] / "docs"
PAGE = (DOCS / "configuration.md").read_text(encoding="utf-8")


def test_the_page_names_every_key():
    schema = Job.model_json_schema()
    del schema["$defs"]["Slurm"]  # docs/cluster.md has these
    keys = {key for part in (schema, *schema["$defs"].values()) for key in part.get("properties", ())}
    quoted = {
        word for span in re.findall(r"```.*?```|`.*?`", PAGE, re.DOTALL) for word in re.findall(r"\w+", span)
    }
    assert "slip_rate_mm_yr" in keys
    assert keys - quoted == set()


def test_the_examples_are_valid():
    job, relations, _, recurrence = re.findall(r"```yaml\n(.*?)```", PAGE, re.DOTALL)
    overrides = {
        "model.ground_motion.interface": yaml.safe_load(relations)["interface"],
        "model.sources.Example fault.recurrence": yaml.safe_load(recurrence)["recurrence"],
    }
    for changes in ({}, overrides):
        assert load_job(yaml.safe_load(job), overrides=changes).job.model.sources[0].dip == 60


def test_every_relation_is_listed_with_its_periods():
    lines = (DOCS / "ground-motion.md").read_text(encoding="utf-8").splitlines()
    for name, relation in RELATIONS.items():
        shortest, longest = relation.period_range_s(760)
        assert any(f"`{name}`" in line and f"| {shortest:g} to {longest:g}" in line for line in lines), name
