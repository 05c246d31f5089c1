import json

import pandas as pd
import pytest
import yaml

import fluxcoex

SHORT = "model: pulse\nseasons: 30\nburn_in: 10\nreplicates: 2\n"


def test_simulate_writes_the_documented_files(write, cli, tmp_path):
    path, out = write("run.yaml", SHORT), tmp_path / "out"
    assert cli("simulate", path, "--out", out, "--series")[0] == 0
    summary = pd.read_csv(out / "summary.csv")
    pd.testing.assert_frame_equal(summary, fluxcoex.simulate(path).summary, check_exact=True)
    assert list(summary)[:4] == ["replicate", "richness", "mean_biomass", "cv"]
    assert pd.read_csv(out / "species.csv")["species"].tolist() == [1, 2, 3, 4] * 2
    series = pd.read_parquet(out / "series.parquet")
    assert list(series) == ["replicate", "time", "species", "name", "biomass"]
    assert len(series) == 2 * 30 * 4
    record = json.loads((out / "run.json").read_text())
    assert record["format_version"] == 1 and "numba" in record["versions"]
    assert (out / "quicklook.png").read_bytes().startswith(b"\x89PNG")
    resolved = out / "scenario.resolved.yaml"
    assert yaml.safe_load(resolved.read_text())["season_days"] == 99
    assert fluxcoex.simulate(resolved).summary.equals(summary)


def test_a_second_run_leaves_nothing_of_the_first(write, cli, tmp_path):
    path, out = write("run.yaml", SHORT), tmp_path / "out"
    cli("simulate", path, "--out", out, "--series")
    write("out/mine.txt", "keep")
    code, printed = cli("invade", path, "--out", out)
    assert code == 0 and "storage" in printed
    assert (out / "invasion.csv").exists() and (out / "mine.txt").exists()
    assert not (out / "series.parquet").exists()


def test_a_users_file_is_never_overwritten(write, cli, tmp_path):
    traits = write("species.csv", "name,allocation\na,0.5\n")
    code, message = cli("simulate", write("run.yaml", SHORT), "--out", tmp_path)
    assert code == 2 and "species.csv would be overwritten" in message
    assert traits.read_text() == "name,allocation\na,0.5\n"


def test_a_failed_run_keeps_the_earlier_results(write, cli, tmp_path):
    out = tmp_path / "out"
    cli("simulate", write("run.yaml", SHORT), "--out", out)
    before = {path.name: path.read_bytes() for path in out.iterdir()}
    runaway = "model: pulse\nspecies: {efficiency: 50, recycling: 1, live_survival: 1}\n"
    assert cli("simulate", write("bad.yaml", runaway), "--out", out)[0] == 1
    assert {path.name: path.read_bytes() for path in out.iterdir()} == before


def test_an_enormous_series_is_refused(write, cli, tmp_path):
    path = write("run.yaml", "model: thermal\nreplicates: 100\n")
    code, message = cli("simulate", path, "--out", tmp_path / "out", "--series")
    assert code == 2 and "10,950,000,000 rows" in message


def test_odd_names_stay_text(tmp_path):
    names = ["a_b $x$", '50% "c", d', r"\frac & é", "_e"]
    result = fluxcoex.simulate(yaml.safe_load(SHORT) | {"species": {"name": names}})
    result.save(tmp_path)
    assert pd.read_csv(tmp_path / "species.csv")["name"].tolist() == names * 2


def test_a_community_that_dies_out_has_no_cv(tmp_path):
    result = fluxcoex.simulate({"model": "thermal", "years": 300, "temperature": {"mean": -30}})
    assert result.summary["richness"].item() == 0 and result.summary["cv"].isna().all()
    result.save(tmp_path)


@pytest.mark.parametrize("cores", [0, -1, 1.5])
def test_cores_must_be_a_count(cores):
    with pytest.raises(fluxcoex.InputError, match="cores"):
        fluxcoex.simulate({"model": "pulse"}, cores=cores)
