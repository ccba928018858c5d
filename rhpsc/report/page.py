"""One HTML file that needs no other. Users' text reaches it only as JSON."""

import json
from pathlib import Path
from typing import Any

FOLDER = Path(__file__).parent


def page(script: str, data: Any = None) -> str:
    style, chart, own = (
        (FOLDER / name).read_text(encoding="utf-8") for name in ("page.css", "chart.js", script)
    )
    content = json.dumps(data, allow_nan=False).replace("<", "\\u003c")
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8"><title>rhpsc</title>\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<link rel="icon" href="data:,"><style>{style}</style></head><body>\n'
        "<noscript>This page needs JavaScript.</noscript>\n"
        f'<script id="data" type="application/json">{content}</script>\n'
        f"<script>{chart}</script><script>{own}</script></body></html>\n"
    )
