"""Lesson 9's upload form, given good files and bad ones as a browser would give them."""

import gzip
import io
import pickle
from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest

import simcache as sc
from simcache.widgets.workloads import own_files

CATALOG, LOG = (path.read_bytes() for path in sc.datasets.sample_files())
# Ten equally popular items, far apart: C slots hit C / 10 of the requests.
SPREAD = "name,rate,x\n" + "".join(f"item {k},1,{10 * k + 0.5}\n" for k in range(10))
ON_A_LINE = {"metric": "euclidean", "threshold": "1", "target": 0.45}


@pytest.fixture
def form():
    return own_files()


def upload(form, control, name, content):
    content = content.encode() if isinstance(content, str) else content
    file = {"name": name, "type": "", "size": len(content), "content": memoryview(content)}
    form.controls[control].value = (file | {"last_modified": datetime.now(UTC)},)


def run(form, catalog=None, log=None, **settings):
    """Upload, set the controls, run, and return the report."""
    if catalog is not None:
        upload(form, "catalog_file", "items.csv", catalog)
    if log is not None:
        upload(form, "log_file", "log.csv", log)
    for name, value in settings.items():
        form.controls[name].value = value
    form.refresh()  # A click would swallow an exception.
    return form.picture.alt


def workbook(csv):
    file = io.BytesIO()
    pd.read_csv(io.StringIO(csv)).to_excel(file, index=False)
    return file.getvalue()


def test_it_starts_on_the_sample_and_states_the_size_limit(form):
    catalog = sc.read_catalog(io.BytesIO(CATALOG), metric="cosine")
    assert f"capacity of {sc.capacity_for(catalog, sc.SimLRU(0.15), 0.7)}." in form.caption.value
    assert "order matters" in form.caption.value
    assert "10 MB" in form.children[0].value


def test_uploading_the_sample_gives_the_same_result(form):
    before = form.picture
    after = run(form, CATALOG, LOG, threshold="0.15")
    assert after.splitlines()[1:] == before.alt.splitlines()[1:]
    assert form.picture.png == before.png


@pytest.mark.parametrize(
    "saved",
    [
        str.encode,
        lambda csv: csv.encode("utf-16"),
        lambda csv: gzip.compress(csv.encode()),
        workbook,
    ],
    ids=["utf-8", "utf-16", "gzip", "xlsx"],
)
def test_a_catalog_alone_is_sized_without_the_sample_log(form, saved):
    report = run(form, saved(SPREAD), **ON_A_LINE)
    assert "10 items in 1-D" in report and "capacity of 5." in report and "hits 0.50" in report
    assert "log" not in report


@pytest.mark.parametrize(
    ("requests", "finding"),
    [
        (np.random.default_rng(0).integers(10, size=2000), "within the noise"),
        (np.repeat(np.arange(10), 200), "On the log it hits 0.995"),
        (np.tile(np.arange(10), 200), "points suggests that order matters"),
    ],
    ids=["independent", "bursts", "loop"],
)
def test_the_log_supplies_the_rates_and_its_order_is_tested(form, requests, finding):
    no_rates = SPREAD.replace("rate,", "").replace(",1,", ",")
    report = run(form, no_rates, "\n".join(f"item {k}" for k in requests), **ON_A_LINE)
    assert "2,000 requests" in report and finding in report


def test_columns_can_be_named_when_the_message_asks(form):
    catalog = SPREAD.replace("rate", "views")
    assert "rate=" in run(form, catalog, **ON_A_LINE)
    assert "capacity of 5." in run(form, rate=" Views ", label="name", features="x")


def test_a_new_catalog_gets_a_threshold_in_its_own_units(form):
    report = run(form, SPREAD, metric="euclidean")
    assert "Suggested thresholds: 10, " in report and "0.15" not in report


@pytest.mark.parametrize(
    ("catalog", "log", "settings", "said"),
    [
        (b"", None, {}, "items.csv"),
        (SPREAD.replace("20.5", ""), None, {}, "items.csv, line 4, column 'x'"),
        (SPREAD.replace("item 3,1", "item 3,-1"), None, {}, "negative"),
        (pickle.dumps([1, 2]), None, {}, "pickle"),
        (gzip.compress(CATALOG)[:500], None, {}, "damaged or cut short"),
        (bytes(range(256)) * 4, None, {}, "items.csv"),
        (SPREAD, "item 1\nitem 77\n", {}, "log.csv, line 2"),
        (SPREAD, b"", {}, "log.csv"),
        (None, LOG, {}, "needs the catalog"),
        (SPREAD, None, {"threshold": "near"}, "must be a number"),
        (SPREAD, None, {"threshold": "-1"}, "threshold"),
        (SPREAD, None, {"threshold": "nan"}, "threshold"),
        (SPREAD, None, {"metric": "haversine"}, "latitude"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_a_fault_is_told_as_text_and_the_form_recovers(form, catalog, log, settings, said):
    sample = form.picture
    report = run(form, catalog, log, **(ON_A_LINE | settings))
    assert report.startswith("Error: ") and said in report
    assert bytes(form.image.value) != sample.png and not form.button.disabled
    form.reset_button.click()
    assert form.picture == sample


def test_going_back_to_the_sample_gives_fresh_buttons_that_work(form):
    stuck = form.controls["catalog_file"]
    form.reset_button.click()
    assert form.controls["catalog_file"] is not stuck
    assert form.controls["catalog_file"] in form.children[1].children
    upload(form, "catalog_file", "next.csv", SPREAD)
    assert "next.csv" in form.file_names.value and "Press" in form.caption.value
    assert "capacity of 5." in run(form, **ON_A_LINE)


def test_a_warning_is_shown_once_above_the_result(form):
    report = run(form, threshold="0.85")
    assert report.startswith("Warning: ") and "capacity of" in report
    assert report.count("pass threshold=0.15") == 1


def test_file_names_and_labels_stay_text(form):
    upload(form, "catalog_file", "<b>$a$.csv", SPREAD)
    upload(form, "log_file", "<u>.csv", "item 1\n<i>$x^$ & co\n")
    run(form, **ON_A_LINE)
    assert "&lt;b&gt;$a$.csv" in form.file_names.value
    assert "&lt;u&gt;.csv" in form.caption.value and "&lt;i&gt;$x^$ &amp; co" in form.caption.value
    run(form, log="item 1\nitem 2\n")
    assert "&lt;b&gt;$a$.csv: 10 items" in form.caption.value
    assert all("mathjax_ignore" in shown.value for shown in (form.caption, form.file_names))
