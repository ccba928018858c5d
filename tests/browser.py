"""A real browser, which each test process starts once."""

import os
import re
import shutil

import pytest
from selenium import webdriver

from rhpsc import api


def open_browser():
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
    return webdriver.Chrome(options, webdriver.ChromeService(driver))


@pytest.fixture(scope="session")
def browser():
    with open_browser() as opened:
        yield opened


def text_of(browser):
    return browser.execute_script("return document.body.innerText")


def open_report(browser, recording, **options):
    """Gives the page's text."""
    page = recording.with_suffix(".html")
    api.report(recording, page, overwrite=True, **options)
    browser.get("about:blank")
    browser.get_log("browser")
    browser.get(page.as_uri())
    assert not browser.get_log("browser")
    return text_of(browser)


def assert_report_shows_trips(browser, recording, trips):
    shown = open_report(browser, recording)
    assert shown.count("Trip at") == min(len(trips), 10)
    for trip in trips[:10]:
        line = rf"Trip at {trip['time']:.3f} s( \(.* on the charts\))?: {re.escape(trip['reason'])}"
        assert re.search(line, shown), (trip, shown[:1000])


@pytest.fixture
def check_report(request):
    """Call it last, so that a test's other checks are made even where there is no browser."""
    return lambda recording, status: assert_report_shows_trips(
        request.getfixturevalue("browser"), recording, status["trips"]
    )
