"""Names with methods after them, such as "rs(15,11).binary().then(wifi_conv(60))"."""

import re
from collections.abc import Callable
from typing import Any

from .catalog import number

METHODS = (
    "shortened",
    "punctured",
    "extended",
    "binary",
    "then",
    "product",
    "permuted",
    "differential",
    "systematic",
)


def is_chain(text: str) -> bool:
    return re.search(rf"\.\s*({'|'.join(METHODS)})\s*\(", text) is not None


def _last_call(text: str) -> tuple[str, str, str]:
    """What comes before the last method, its name, and what is in its brackets."""
    text, depth = "".join(text.split()), 0
    for at in reversed(range(len(text))):
        depth += {")": 1, "(": -1}.get(text[at], 0)
        if (
            depth == 0
            and text[at] == "."
            and (call := re.fullmatch(r"(\w+)\((.*)\)", text[at + 1 :]))
        ):
            if call[1] in METHODS:
                return text[:at], call[1], call[2]
            break
    raise ValueError(f"name={text!r}: after a name can come only .{'(), .'.join(METHODS)}()")


def build(text: str, named: Callable[[str], Any]) -> Any:
    start, method, inside = _last_call(text)
    apply = getattr(named(start), method)
    if method in ("then", "product"):
        return apply(named(inside))
    numbers = [number(field) for field in inside.strip("[]").split(",") if field]
    takes_list = method in ("shortened", "punctured", "permuted", "systematic")
    is_list = (
        takes_list
        and (len(numbers) != 1 or "[" in inside)
        and (method != "systematic" or bool(numbers))
    )
    if not is_list and len(numbers) > (takes_list or method == "extended"):
        raise ValueError(f"name={text!r}: {method} takes no such arguments")
    return apply(numbers) if is_list else apply(*numbers)
