"""One HTML file that needs no other. Users' text reaches it only as JSON."""

import json
from pathlib import Path

FOLDER = Path(__file__).parent
TEMPLATE = """\
<!doctype html>
<html lang="en"><head><meta charset="utf-8"><title>rhpsc</title>
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,"><style>{style}</style></head><body>
<noscript>This page needs JavaScript.</noscript>
<script id="data" type="application/json">{data}</script>
<script>{charts}</script><script>{script}</script></body></html>
"""


def page(script: str, data: object = None) -> str:
    """The HTML in which `script`, a file in this folder, builds a page from `data`."""
    # With no "<" in it, no name can close the script element that holds it.
    escaped = json.dumps(data, allow_nan=False).replace("<", "\\u003c")
    return TEMPLATE.format(
        style=_read("page.css"), data=escaped, charts=_read("chart.js"), script=_read(script)
    )


def _read(name: str) -> str:
    return (FOLDER / name).read_text(encoding="utf-8")
