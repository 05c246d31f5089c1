import re

import numpy as np
import pandas as pd
import pytest
import yaml
from project import ROOT, Project
from scipy import stats

from fluxcoex._audit import criteria
from fluxcoex._audit.schema import Criterion, read_claims
from fluxcoex._audit.statistic import Sample

NOISY = Sample(np.array([9.0, 11] * 8))  # mean 10, with an interval of ±0.76


@pytest.mark.parametrize(
    ("criterion", "holds"),
    [
        ({"value": "10.5", "sd": 1, "runs": 100}, True),
        ({"value": "11.0", "sd": 1, "runs": 100}, False),
        ({"value": "11", "sd": 1, "runs": 100}, True),  # fewer digits allow more
        ({"value": "12.0"}, True),  # as does a single published run
        ({"value": "14.0"}, False),
        ({"between": ["10.5", "12.0"]}, True),
        ({"between": ["11.0", "12.0"]}, False),
        ({"between": ["9", "9"], "hits": 6, "runs": 10}, True),
        ({"between": ["9", "9"], "hits": 50, "runs": 50}, False),
        ({"above": 9}, True),
        ({"above": 9.5}, False),
        ({"below": 11}, True),
        ({"below": 10.5}, False),
    ],
)
def test_criteria(criterion, holds):
    assert criteria.holds(Criterion(**criterion), NOISY) == holds


@pytest.mark.parametrize(
    "counts", [(0, 100, 9, 10), (9, 20, 10, 20), (9, 10, 10, 10), (0, 5, 0, 3)]
)
def test_fisher_matches_scipy(counts):
    ours, our_runs, theirs, their_runs = counts
    expected = stats.fisher_exact([[ours, our_runs - ours], [theirs, their_runs - theirs]]).pvalue
    assert criteria.fisher_p(*counts) == pytest.approx(expected)


def test_every_finding_and_every_difference_has_prose_that_rests_on_it():
    claims = read_claims(ROOT / "manuscript/claims.yaml")
    text = " ".join(path.read_text() for path in (ROOT / "manuscript/sections").glob("*.tex"))
    cited = set(",".join(re.findall(r"\\rests\{(.*?)\}", text)).split(","))
    differing = {name for name, claim in claims.claims.items() if claim.prose == "differs"}
    assert claims.findings.keys() | differing <= cited


@pytest.fixture
def audited(tmp_path):
    """The real claims, against one of the paper's experiments at full length."""
    config = yaml.safe_load((ROOT / "config.yaml").read_text())
    local = config["experiments"]["storage_local"] | {"family": None, "replicates": 8}
    off = dict.fromkeys(config["families"], False)
    return Project.create(tmp_path, {"families": off, "experiments": {"storage_local": local}})


def verdicts(project):
    claims = pd.read_csv(project / "results/claims.csv", index_col="claim")
    return claims.loc[["storage-four-species", "storage-three-species", "storage-two-species"]]


def test_a_wrong_model_turns_verdicts(audited):
    assert "Warning" not in audited.build("audit").output
    assert (verdicts(audited)["verdict"] == "reproduced").all()
    audited.own_source()
    # Every species now follows the first one's cue, which leaves no storage effect.
    audited.edit(
        "src/fluxcoex/_models/pulse/kernel.py",
        "germination[run, season, i]",
        "germination[run, season, 0]",
    )
    run = audited.build("audit")
    assert (verdicts(audited)["verdict"] == "differs").all()
    assert "overturns what the text says of `storage-four-species`" in run.output


def test_a_changed_config_is_not_a_test_but_overturns_the_prose(audited):
    audited.edit(
        "manuscript/sections/discussion.tex",
        "A replication",
        r"Falls\rests{storage-local}. A replication",
    )
    run = audited.build("--config", "override={pulse: {cue: {correlation: 1}}}")
    assert verdicts(audited)["verdict"].str.startswith("not tested").all()
    assert "cue.correlation is 1.0" in verdicts(audited)["reason"].iloc[0]
    assert "overturns what the text says of `storage-four-species`" in run.output
    pages = audited.pdf_text()
    assert "Warning" in pages[0] and re.search(r"Falls ?\[overturned\]", " ".join(pages))
