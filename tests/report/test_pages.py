"""The report and the live view, in a real browser."""

import json
import os
import shutil
import sqlite3
import subprocess
import urllib.error
import urllib.request
from contextlib import closing

import psutil
import pytest
from selenium import webdriver

from rhpsc import api
from rhpsc.record.reader import open_recording
from rhpsc.report import traces
from tests.helpers import BIN, assert_refused, command, result_of, wait_for

NAME = "</script><img src=x onerror=document.title='hacked'>"
HOSTILE = {"ptos": [{"name": NAME, "bodies": ["ground", "body"], "motion": "heave"}]}


@pytest.fixture
def browser():
    program, driver = (
        shutil.which("chromium") or shutil.which("google-chrome"),
        shutil.which("chromedriver"),
    )
    if not (program and driver):
        pytest.skip("Chromium and its driver are not on the PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = program
    flags = [
        "headless",
        "disable-gpu",
        "disable-quic",
        "no-first-run",
        "disable-background-networking",
    ]
    flags += ["disable-component-update", "disable-sync", "window-size=1200,1400"]
    for flag in flags + ["no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(f"--{flag}")
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as opened:
        yield opened


def text_of(browser):
    return browser.execute_script("return document.body.innerText")


def test_the_report(browser, write, tmp_path):
    faults = [{"kind": "nan", "at": 12.0, "duration": 1.0}]
    path, record, page = write(**HOSTILE, faults=faults), tmp_path / "r.sqlite", tmp_path / "r.html"
    result = result_of("rhpsc", "run", path, "--record", record)
    assert command("rhpsc", "report", record, "-o", page).returncode == 0
    assert_refused(
        command("rhpsc", "report", record, "-o", record, "--overwrite"), "recording itself"
    )
    browser.get(page.as_uri())
    shown = text_of(browser)
    for words in (
        f"{result['mean_power'] / 1e3:.4g} kW",
        f"{NAME} position",
        "position not finite",
        'preset = "sphere"',
    ):
        assert words in shown
    assert browser.title == "r.sqlite"
    assert not browser.get_log("browser")
    assert not browser.execute_script("return performance.getEntriesByType('resource').length")
    assert browser.execute_script("return view.charts[1].extent") == pytest.approx(
        result["range"]["velocity"][0], rel=1e-3
    )

    canvas = browser.find_element("tag name", "canvas")
    webdriver.ActionChains(browser).drag_and_drop_by_offset(canvas, 100, 0).perform()
    assert 5 < browser.execute_script("return view.to - view.from") < 10
    webdriver.ActionChains(browser).double_click(canvas).perform()
    assert browser.execute_script("return view.to - view.from") > 71


def test_thinning_keeps_a_single_sample_spike(write, tmp_path, monkeypatch):
    record = tmp_path / "r.sqlite"
    result_of("rhpsc", "run", write(run={"duration": 20.0}), "--record", record)
    with closing(sqlite3.connect(record)) as database, database:
        database.execute("UPDATE samples SET force_1 = -7e6 WHERE seq = 1234")
        database.execute("DELETE FROM meta WHERE key IN ('result', 'true_waves')")
    monkeypatch.setattr(traces, "MOST_BINS", 30)
    with open_recording(record) as recording:
        thinned = traces.binned_samples(recording, 1, 2000)
    assert (len(thinned.times), thinned.low["force"].min()) == (30, -7e6)
    api.report(record, tmp_path / "rig.html")
    assert "It is no score" in (tmp_path / "rig.html").read_text()


def test_the_live_view(browser, write, serve):
    path = write(**HOSTILE, run={"duration": 300.0, "clock": "realtime"})
    daemon = serve(path, "--arm")
    view = [
        BIN / "rhpsc",
        "view",
        "--connect",
        daemon.endpoint,
        "--listen",
        "127.0.0.1:0",
        "--json",
    ]
    plant = [BIN / "plant-sim", path, "--connect", daemon.endpoint]
    children = [
        psutil.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        for line in (view, plant)
    ]
    try:
        url = json.loads(children[0].stdout.readline())["url"]
        browser.get(url)
        wait_for(lambda: "tracking" in text_of(browser) and f"{NAME} force" in text_of(browser), 60)
        wait_for(
            lambda: browser.execute_script("return view.charts[0].lines.every(l => l.t.length > 8)")
        )
        assert browser.title == "rhpsc, live"
        assert not browser.get_log("browser")
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        for request in (
            urllib.request.Request(url, b"arm"),
            urllib.request.Request(url, headers={"Host": "other.test"}),
        ):
            with pytest.raises(urllib.error.HTTPError):
                direct.open(request)
        daemon.stop()
        wait_for(lambda: "No answer from a daemon" in text_of(browser))
    finally:
        for child in children:
            child.kill()
            child.communicate()
