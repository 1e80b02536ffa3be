"""What stays stable: see docs/architecture.md."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from gamma_macro import gamma, read_dataset
from gamma_macro.bulletin import archive
from tests.released.keep import digest
from tests.support import bulletin_text, external, read_csv

HERE = Path(__file__).parent
RELEASES = [path.parent for path in sorted(HERE.glob("*/Output"))]
RECORDS = sorted(HERE.glob("*/Output/*.json"))
FIRST = HERE / "1.0.0"


def load(path):
    return json.loads(path.read_text(encoding="utf-8"))


def label(path):
    return path.relative_to(HERE).as_posix()


def restore(release):
    for folder in ("Data", "Output"):
        shutil.copytree(release / folder, folder, dirs_exist_ok=True)


def is_our_own_model(record):
    """These keep their tables and columns, but may improve their numbers."""
    parameters = record["parameters"]
    is_auto = "auto" in (parameters.get("model"), parameters.get("method"))
    return is_auto or parameters.get("realtime") or "default_interval" in parameters


def records_by_command():
    """One command may have written several records, as `report` does."""
    found = {}
    for path in RECORDS:
        found.setdefault((path.parent, *load(path)["command"]), []).append(path)
    return list(found.values())


@pytest.mark.parametrize("paths", records_by_command(), ids=lambda paths: label(paths[0]))
def test_the_recorded_command_gives_the_same_result(desk, paths):
    restore(paths[0].parents[1])
    then = load(paths[0])
    # The steps that CHANGELOG.md gives for the defaults that have changed.
    steps = {
        "alert": ["--method", then["parameters"].get("method")],
        "summary": ["--all-days"],
    }.get(then["command"][0], [])
    if paths[0].stem == "share":  # its denominator is a temperature
        steps += ["--accept", "share-over-100"]
    run = desk.ok("", *then["command"], *steps)
    assert "by another program" not in run.err  # the old files are known as ours
    for path in paths:
        assert_written_again(path)


def assert_written_again(path):
    then, now = load(path), load(Path("Output") / path.name)
    assert set(now) >= set(then) and set(now["files"]) >= set(then["files"])
    assert now["reading"].items() >= then["reading"].items()
    for file in (name for name in then["files"] if name.endswith(".csv")):
        old, new = read_csv(path.with_name(file)), read_csv(Path("Output") / file)
        assert [column for column in new if column in old] == list(old)
        if not is_our_own_model(then):
            # A search for the best SARIMA fit stops a little differently on other computers.
            tolerance = 1e-5 if then["parameters"].get("model") else 1e-11
            pd.testing.assert_frame_equal(new[list(old)], old, rtol=tolerance, atol=1e-14)


@pytest.mark.parametrize("release", RELEASES, ids=label)
def test_stored_results_open_with_their_records(desk, release):
    restore(release)
    for kind in ("csv", "sas7bdat", "xpt", "xlsx"):
        run = desk.ok(f"verify Output/r.{kind}")
        assert "0 of 90 values differ" in run.out and ".json" not in run.err
    names = "main r conventions realtime sensitivity alert long auto sarima"
    run = desk.ok(f"report {names} --lang en")
    assert "ALERT in 台北市" in run.out and ".json" not in run.err
    text = Path("Output/report_staff.html").read_text(encoding="utf-8")
    assert "no run record" not in text and "since 2009-06-10" in text
    assert "set aside the title" not in text and "method = long-cusum" in text


def test_the_verdicts_that_a_release_stored_are_shown_as_they_were(desk):
    restore(HERE / "1.1.0")
    names = ["trend", "late", "limits", "farrington", "share", "routine_trend", "routine_forecast"]
    stored = [status for name in names for status in load(Path(f"Output/{name}.json"))["status"]]
    assert ".json" not in desk.ok("report", *names).err
    shown = load(Path("Output/report.json"))["status"]
    assert len(shown) == len(stored)
    assert all(any(now.items() >= then.items() for now in shown) for then in stored)


@pytest.mark.parametrize("release", RELEASES[1:], ids=label)
def test_every_release_gives_the_latest_weeks_figure(desk, release):
    restore(release)
    before, last = pd.read_csv("Data/weeks.csv", skiprows=1).n.iloc[-2:]
    said = desk.ok("report routine_trend routine_alert routine_forecast --lang en").out
    assert f"Week 51: {last}, " in said and f"{before}, {last}." in bulletin_text()


@pytest.mark.parametrize("record", RECORDS, ids=label)
def test_every_stored_table_opens_whole(record):
    for name in load(record)["files"]:
        if (path := record.with_name(name)).suffix not in {".html", ".docx"}:
            as_text = read_csv(path.with_suffix(".csv"))
            if len(as_text):
                assert read_dataset(path).shape == as_text.shape


def test_a_released_plan_is_compared_with_its_released_archive(desk):
    restore(HERE / "1.2.0")
    run = desk.ok("report --plan weekly.ini --lang en")
    assert "cannot be read" not in run.err
    assert "An epidemic period has begun." in bulletin_text()
    kept = Path("Output/archive/report_2016-05-14.html")
    assert kept.read_bytes() == (HERE / "1.2.0" / kept).read_bytes()


@pytest.mark.parametrize("release", ["1.3.0", "1.4.0"])
def test_an_archive_with_word_files_is_compared_and_left_as_it_was(desk, release):
    restore(HERE / release)
    run = desk.ok("report --plan weekly.ini --lang en")
    assert "archive" not in run.err and "Kept as" not in run.err
    entries, notes = archive.read(Path("Output"), "report")
    stored = load(Path("Output/archive/report_2016-05-14.json"))["chapters"]
    assert (
        not notes and [entry.count for entry in entries][:2] == [own["count"] for own in stored][:2]
    )
    for suffix in ("html", "docx", "json"):
        kept = Path(f"Output/archive/report_2016-05-14.{suffix}")
        assert kept.read_bytes() == (HERE / release / kept).read_bytes()


@pytest.mark.parametrize("release", ["1.2.0", "1.3.0", "1.4.0"])
def test_a_total_that_a_release_stored_still_leads_its_bulletin(desk, release):
    restore(HERE / release)
    names = [f"ili_{total}{kind}" for total in ("", "total_") for kind in ("trend", "alert")]
    assert "924 visits" in desk.ok("report --outdata again", *names).out
    assert "924" in bulletin_text("again")


def needs_the_same_weights():
    """exp() differs in its last bit between processors, and R with it."""
    weights = load(FIRST / "Output" / "main.json")["parameters"]["serial_interval_weights"]
    here = load(Path("Output/t.json"))["parameters"]["serial_interval_weights"]
    np.testing.assert_allclose(here, weights, rtol=1e-14)
    if here != weights:
        pytest.skip("this computer rounds the serial interval differently")


def test_the_main_command_is_unchanged_bit_for_bit(desk):
    desk.table("--source ILI_RODS_all --var taipei --lag 7 --smooth 7")
    needs_the_same_weights()
    assert desk.files()["t.csv"] == (FIRST / "Output" / "main.csv").read_bytes()
    ours = gamma(read_dataset("ILI_RODS_all"), "admit_date", "taipei", 3.6, 1.6, 7, 7)
    assert digest(ours) == digest(read_csv(FIRST / "Output" / "main.csv"))


def test_the_main_command_is_unchanged_on_a_file_that_sas_wrote(desk):
    table = desk.table("--var saleamt --source", external("sas-read/daysales.sas7bdat"))
    needs_the_same_weights()
    assert digest(table) == "efc17472ba0f126a89dc3a6c676f091ef5012e47113b2cdb79d0fb89933e8c80"


def test_a_stored_sign_off_outlives_a_rerun(desk):
    restore(HERE / "1.4.0")
    then = load(Path("Output/signed.json"))
    desk.ok("", *then["command"])
    assert load(Path("Output/signed.json"))["sign_off"] == then["sign_off"] != []
