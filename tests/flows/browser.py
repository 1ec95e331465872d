"""Headless Chromium, and a case whose names are all markup."""

import json
import os
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

from tests.core.market.markets import rich

_FLAGS = ["--disable-gpu", "--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
"""Nothing beyond loopback is reached, whatever a page asks for."""

MARKUP = {
    "coal": "</script><b>c</b>",
    "jet": '"><i onload=j()>',
    "ns": "a|b `c` **d** \\| [e](f)",
    "ne": "<img src=x onerror=alert(1)>",
    "north": "www.a.invalid &amp; x@b.invalid",
    "south": "# s ``` <!-- /settlement -->",
}


def marked_up():
    """It sheds load, and line `ns`, from north to south, overflows after the loss of `ne`."""
    text = json.dumps(rich(2))
    for name, markup in MARKUP.items():
        text = text.replace(json.dumps(name), json.dumps(markup))
    return json.loads(text)


@contextmanager
def chromium():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if not path:
        reason = "there is no chromium on PATH; on Debian, apt-get install chromium"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=path, args=_FLAGS)
        yield browser
        browser.close()
