"""Which parts of a line run from right to left.

Reports are in left-to-right languages, with people's own words set into them. Unicode's algorithm (UAX #9) alone would
draw the "98.5" of "NAME, 98.5 MHz" to the wrong side of an Arabic name. So each right-to-left stretch is isolated
first, and the algorithm orders only what is within it.
"""

import re
import unicodedata
from collections.abc import Iterator

_ISOLATED = re.compile("\u2068([^\u2068\u2069]*)\u2069")
# Left open, one of these would turn round the rest of the line.
_CONTROLS = re.compile("[\u202a-\u202e\u2066-\u2069]")
# A letter for each class, so that the rules are patterns. The rest are neutral, `n`.
_CLASSES = {"L": "L", "R": "R", "AL": "A", "EN": "1", "AN": "2", "ES": "+", "ET": "%", "CS": ",", "NSM": "m", "BN": "m"}
_CLOSING = {"(": ")", "[": "]", "{": "}"}


def stretches(line: str) -> list[tuple[str, bool]]:
    """The line's parts in reading order, each with whether it runs from right to left.

    What stands between U+2068 and U+2069 is one person's text, and takes the direction of its first letter.
    """
    if line.isascii():
        return [(line, False)]
    parts = [_CONTROLS.sub("", part) for part in _ISOLATED.split(line)]
    found: list[tuple[str, bool]] = []
    for place, part in enumerate(parts):
        classes = _classes(part)
        letters = re.sub("[^LRA]", "", classes).replace("A", "R")
        mostly = letters.endswith("R") and letters.count("R") > letters.count("L")
        numbered = re.match("[^LRA]*1", classes)  # As a heading is, by the report and not by its author.
        if letters.startswith("R") and (place % 2 or (len(parts) == 1 and mostly and not numbered)):
            found.append((part, True))
        else:
            found += _cut(part, classes)
    return [each for each in found if each[0]]


def marked(line: str) -> str:
    """With the marks that make a browser isolate its right-to-left stretches, for a place that takes no markup."""
    return "".join(f"\u2067{part}\u2069" if backwards else part for part, backwards in stretches(line))


def levels(stretch: str) -> list[int]:
    """For each character of a right-to-left stretch: 1, or 2 in a number or a word that runs the other way."""
    classes = _classes(stretch)
    for pattern, change in (
        ("^m+", lambda found: "n" * len(found[0])),  # W1
        ("[^m]m+", lambda found: found[0][0] * len(found[0])),  # W1
        ("A[^LRA]*", lambda found: "R" + found[0][1:].replace("1", "2")),  # W2, W3
        (r"(?<=1)[+,](?=1)|(?<=2),(?=2)", lambda found: found.string[found.end()]),  # W4
        ("%+(?=1)|(?<=1)%+", lambda found: "1" * len(found[0])),  # W5
        ("[+%,]", lambda found: "n"),  # W6
        ("L[^LR]*", lambda found: found[0].replace("1", "L")),  # W7
    ):
        classes = re.sub(pattern, change, classes)
    resolved = list(classes)
    for first, last in sorted(_brackets(stretch)):  # N0
        within = set(resolved[first + 1 : last]) - {"n"}
        before = next((each for each in reversed(resolved[:first]) if each != "n"), "R")
        if within:
            resolved[first] = resolved[last] = "L" if within == {"L"} and before == "L" else "R"
    classes = re.sub("(?<=L)n+(?=L)", lambda found: "L" * len(found[0]), "".join(resolved))  # N1
    return [2 if each in "L12" else 1 for each in classes]


def _classes(text: str) -> str:
    return "".join(_CLASSES.get(unicodedata.bidirectional(character), "n") for character in text)


def _cut(text: str, classes: str) -> Iterator[tuple[str, bool]]:
    """A stretch runs from one right-to-left letter to the last before a Latin one, and closes its own brackets."""
    done = 0
    while found := re.compile("[RA2](?:[^L]*[RA2])?m*").search(classes, done):
        start, end = found.span()
        # Persian digits are classed with the European ones, but belong to the name.
        if digits := re.compile(" ?[۰-۹]+").match(text, end):
            end = digits.end()
        for first, last in sorted(_brackets(text)):
            if start <= first < end <= last:
                end = last + 1
        yield text[done:start], False
        yield text[start:end], True
        done = end
    yield text[done:], False


def _brackets(text: str) -> Iterator[tuple[int, int]]:
    opened: list[tuple[int, str]] = []
    for found in re.finditer(r"[][(){}]", text):
        if found[0] in _CLOSING:
            opened.append((found.start(), _CLOSING[found[0]]))
        elif any(closing == found[0] for _, closing in opened):
            while (pair := opened.pop())[1] != found[0]:
                pass
            yield pair[0], found.start()
