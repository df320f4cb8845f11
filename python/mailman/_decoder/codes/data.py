"""The JSON files in this folder."""

import json
from functools import cache
from importlib import resources
from typing import Any


@cache
def data_file(stem: str) -> dict[str, dict[str, Any]]:
    text = resources.files(__package__).joinpath(f"{stem}.json").read_text(encoding="utf-8")
    return dict(json.loads(text))
