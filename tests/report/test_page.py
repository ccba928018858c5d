import json
import subprocess
import urllib.error
import urllib.request

import psutil
import pytest
from selenium import webdriver

from tests.helpers import (
    BIN,
    assert_refused,
    command,
    result_of,
    wait_for,
)

NAME = "</script><img src=x onerror=document.title='hacked'>"
HOSTILE = {"ptos": [{"name": NAME, "bodies": ["ground", "body"], "motion": "heave"}]}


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
