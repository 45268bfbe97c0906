"""The usual slips in a TOML file, each with its cure."""

import re

from .values import read_number

_QUOTED = r""""[^"]*"|'[^']*'"""


def explain_syntax(error: Exception, text: str) -> str:
    """tomllib's complaint, the line that it is about, and the cure."""
    complaint, lines = str(error)[:200], text.split("\n")
    place = re.search(r"at line (\d+)", complaint)
    if not place:
        return f"{complaint}. Close every [, {{ and quote."
    line = lines[int(place[1]) - 1].strip()[:200]
    return f"{complaint}. That line is `{line}`. {_cure(complaint, line)}"


def _cure(complaint: str, line: str) -> str:
    code = re.sub(_QUOTED, '""', line).partition("#")[0]
    key, equals, value = code.partition("=")
    value = value if equals else code
    if "twice" in complaint or "overwrite" in complaint:
        return "Give each table and each key once."
    if re.search("[“”‘’„]", code):
        return 'Put text in straight quotes, "like this".'
    if "\\" in line.partition("#")[0]:
        return "Put a path with backslashes in 'single' quotes."
    if not equals and re.match(r"[A-Za-z]", key):
        return "Write key = value, and start a comment with #."
    if flag := re.search(r"\b(True|False|TRUE|FALSE)\b", value):
        return f"Write {flag[0].lower()}, in lower case."
    if re.search(r"\b(None|null)\b", value):
        return "Leave the key out."
    for item in (item.strip() for item in re.split(r"[][,{}=]", value)):
        number = read_number(item)
        if number is not None and re.search(r"/|(?<!\d)\.|\.(?!\d)|^0\d", item):
            return f"Write {item} as {number!r}."
    if re.search(r"[*^/]", value) and re.match(r"[\s[(]*[-+\d.]", value):
        return "TOML does no arithmetic: write out the number."
    if re.fullmatch(r"\s*\(?[-+\d.eE\s]+(,[-+\d.eE\s]+)+\)?\s*", value):
        return "Put a list in square brackets, like [0.1, 0.2], and write decimals with a point."
    if re.match(r"[\s[]*[A-Za-z./~]", value):
        return 'Put text in straight quotes, "like this".'
    return "Check its commas, brackets and quotes, and those of the line before."
