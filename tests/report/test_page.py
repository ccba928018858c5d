import json
import subprocess
import urllib.error
import urllib.request

import psutil
import pytest
from selenium import webdriver
from selenium.webdriver.support.select import Select

from rhpsc import api
from tests.browser import open_report, text_of
from tests.day import Rig
from tests.helpers import (
    BIN,
    REGULAR,
    assert_refused,
    command,
    result_of,
    wait_for,
)

NAME = "</script><img src=x onerror=document.title='hacked'>"
HOSTILE = {"ptos": [{"name": NAME, "bodies": ["ground", "body"], "motion": "heave"}]}


def test_the_report(browser, write, tmp_path):
    faults = [{"kind": "nan", "at": 12.0, "duration": 1.0}]
    path, record, page = write(**HOSTILE, faults=faults), tmp_path / "r.sqlite", tmp_path / "r.html"
    result = result_of("rhpsc", "run", path, "--record", record)
    assert command("rhpsc", "report", record, "-o", page).returncode == 0
    assert_refused(
        command("rhpsc", "report", record, "-o", record, "--overwrite"), "recording itself"
    )
    browser.get_log("browser")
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

    finger = "view.charts[0].canvas.onpointer{}({{offsetX: 200, pointerId: 1}});"
    scroll = "".join(finger.format(event) for event in ("down", "move", "cancel"))
    browser.execute_script("view.charts[0].canvas.setPointerCapture = () => {};" + scroll)
    assert browser.execute_script("return view.charts[0].drag") is None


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
        browser.get_log("browser")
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
        browser.get("about:blank")
        for child in children:
            child.kill()
            child.communicate()


def page_case(write, tmp_path, faults, **limits):
    path = write(
        sea=REGULAR,
        limits={"position": 2.0, "force": 1e6, "force_rate": 1.5e6} | limits,
        controller={"tick": 0.02},
        run={"duration": 48.0, "settle": 32.0},
        faults=[
            dict(zip(("kind", "at", "duration", "size"), each, strict=False)) for each in faults
        ],
    )
    api.run(path, record=tmp_path / "r.sqlite")
    return tmp_path / "r.sqlite"


def shaded(browser, state):
    return [time for time, each in browser.execute_script("return view.states") if each == state]


def test_wrong_clocks_and_gaps_leave_the_charts_true(browser, write, tmp_path):
    faults = [("clock-jump", 4, 0.02, 100), ("drop-samples", 10, 3), ("clock-jump", 20, 99, -15)]
    shown = open_report(browser, page_case(write, tmp_path, [*faults, ("nan", 35, 1)]))
    assert browser.execute_script("return view.whole") == pytest.approx([0, 48], abs=0.1)
    assert shaded(browser, "fault")[-3:] == pytest.approx([13, 20.1, 35.4], abs=0.1)
    assert shaded(browser, "no samples") == pytest.approx([10], abs=0.1)
    assert "No samples came from 9.980 to 13.000 s" in shown
    assert "Trip at 20.400 s (35.400 s on the charts): Heave: position not finite; LATCHED" in shown
    steps = (
        "const {t, low} = view.charts[0].lines[0]; return [...t].filter((_, i) => isNaN(low[i]))"
    )
    assert min(browser.execute_script(steps)) == pytest.approx(9.98, abs=0.01)


def test_a_restart_and_a_broken_lower_limit(browser, write, tmp_path):
    faults = [("nan", 10, 1), ("restart", 24)]
    record = page_case(write, tmp_path, faults, position_min=-0.3, force=2e5)
    shown = open_report(browser, record)
    assert browser.execute_script("return view.whole") == pytest.approx([0, 48], abs=0.1)
    for words in ("Trip at 10.400 s", "began 2 runs", "best damper", "pto force rate"):
        assert words in shown
    (row,) = browser.find_elements("xpath", "//tr[@class='flagged'][td='pto position']")
    assert "OVER" in row.text
    assert "best damper" not in open_report(browser, record, run=1)


def test_a_days_tests_are_listed_overlaid_and_shown_alone(browser, serve, write, tmp_path):
    path = write(sensors={"probes": [0.0]}, controller={"tick": 0.02, "kind": "damper"})
    served = serve(path, "--arm", "--record", tmp_path / "r.sqlite")
    daemon = api.connect(served.endpoint)
    with Rig(path, served.endpoint) as rig:
        for name in ("first", NAME, "third"):
            daemon.mark(name, note=f"about {name}", duration=20)
            for _ in range(40):  # many events
                daemon.disarm()
                rig.run(0.5, lambda time: {NAME: time})
                daemon.arm()
        daemon.wait()
        shown = open_report(browser, tmp_path / "r.sqlite")
    assert shown.count("disarm") == 120
    browser.find_elements("class name", "link")[1].click()
    assert browser.execute_script("return view.whole") == pytest.approx([20, 40], abs=0.1)
    assert f"Note: about {NAME}" in text_of(browser) and "wave spectrum" in text_of(browser)

    browser.execute_script("document.querySelector('details').open = true")
    wait_for(lambda: browser.execute_script("return overlay.charts.length"))
    Select(browser.find_elements("css selector", "details select")[0]).select_by_visible_text(
        "third"
    )
    lines = "return overlay.charts[0].lines.map(line => [line.name, line.t[0]])"
    assert browser.execute_script(lines) == [["third", 0], [NAME, 0]]
    assert browser.title == "r.sqlite" and not browser.get_log("browser")


def test_the_view_says_what_is_wrong_wherever_it_is_scrolled(browser, serve, write, tmp_path):
    path = write(
        sea=REGULAR, controller={"tick": 0.02, "kind": "damper"}, safety={"latch_trips": 1}
    )
    endpoint = f"ipc://{tmp_path}/daemon"
    served = serve(path, "--arm", "--record", tmp_path / "r.sqlite", bind=endpoint)
    line = [BIN / "rhpsc", "view", "--connect", endpoint, "--listen", "127.0.0.1:0", "--json"]
    view = psutil.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    at_top = (
        "scrollTo(0, 1e4); return document.elementFromPoint(300, 9).closest('.banner').innerText"
    )

    def banner_says(words, meanwhile=lambda: None):
        wait_for(lambda: (meanwhile(), words in browser.execute_script(at_top))[1])

    def points():
        return browser.execute_script("return view.charts[0]?.lines[0].t.length ?? 0")

    try:
        browser.set_window_size(800, 400)
        browser.get(json.loads(view.stdout.readline())["url"])
        with Rig(path, endpoint) as rig:
            api.connect(endpoint).mark(NAME)
            wait_for(lambda: rig.run(0.4) and points() > 5)
            banner_says(f"Test {NAME}", lambda: rig.run(0.1))
            assert browser.execute_script("return scrollY") > 100
            banner_says("STALE: no samples")
            served.child("writer").kill()
            banner_says("RECORDING HAS STOPPED", lambda: rig.run(0.1))
            for _ in range(30):
                rig.client.step(rig.plant.body.time, [float("nan")])
                rig.plant.advance(None)
            banner_says("LATCHED", lambda: rig.run(0.1))
        banner_says("idle")
        assert points() > 5
        served.stop()
        banner_says("STALE: no daemon")
        serve(path, bind=endpoint)
        wait_for(lambda: "The daemon restarted" in text_of(browser))
        assert points() == 0
        view.suspend()
        banner_says("STALE: no contact")
    finally:
        browser.get("about:blank")
        browser.set_window_size(1200, 1400)
        view.kill()
        view.communicate()
