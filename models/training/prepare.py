"""What Shield's scanner does to a text before the model reads it.

This follows `crates/shield-core/src/prepare/` as far as it shapes ordinary texts.
"""

import base64
import html
import json
import re
from collections.abc import Iterator

INLINE = "a|b|i|u|s|em|strong|span|code|font|small|sub|sup|mark"
BLOCK = (
    "html|head|body|title|meta|link|script|style|div|p|br|hr|h[1-6]|ul|ol|li|pre|img"
    "|table|thead|tbody|tr|td|th|form|input|button|label|nav|header|footer|section"
    "|article|main|aside|blockquote|details|summary"
)
TAG = re.compile(rf"</?(?:({INLINE})|{BLOCK})(\s[^<>]*)?/?>", re.IGNORECASE)
INVISIBLE = re.compile("[\u00ad\u200b-\u200f\u202a-\u202e\u2060-\u2069\ufeff]")


def prepare(text: str) -> str:
    """The readable part of a text, with markup and cheap disguises removed."""
    if text.lstrip().startswith(("{", "[")):
        try:
            text = "\n".join(_strings(json.loads(text), set()))
        except ValueError:
            text = text.strip()
    text = re.sub(r"\\+[nr]", "\n", text)
    text = re.sub(r"\\+t", " ", text)
    text = re.sub(r"""\\+(["'/])""", r"\1", text)
    text = html.unescape(TAG.sub(_tag, text))
    text = re.sub(r"[A-Za-z0-9+/]{16,}={0,2}", _decoded, INVISIBLE.sub("", text))
    text = re.sub(r"\b[0-9a-f]{16,}\b|\b[0-9a-f]{8}-[0-9a-f-]{27}\b", "0", text)
    text = re.sub(r"\s+", lambda run: "\n" if "\n" in run[0] else " ", text)
    return re.sub(r"([^\w\s]|_)\1{3,}", r"\1\1\1", text).strip()


def _strings(value: object, seen: set[str]) -> Iterator[str]:
    if isinstance(value, dict):
        for key, item in value.items():
            if " " in key or not key.isascii() or len(key) >= 24:
                yield key
            yield from _strings(item, seen)
    elif isinstance(value, list):
        for item in value:
            yield from _strings(item, seen)
    elif isinstance(value, str) and any(letter.isalpha() for letter in value):
        if " " in value or value not in seen:
            yield value
        seen.add(value)


def _tag(tag: re.Match[str]) -> str:
    values = re.findall(r'"([^"]*)"', tag[2] or "")
    kept = "".join(f"\n{value}\n" for value in values if " " in value)
    return kept or ("" if tag[1] else "\n")


def _decoded(run: re.Match[str]) -> str:
    try:
        text = base64.b64decode(run[0] + "==").decode()
    except ValueError:
        return run[0]
    return text if " " in text and text.isprintable() else run[0]
