"""The one exception that bad input raises."""

import difflib
from collections.abc import Iterable


class InputError(Exception):
    """Input that cannot be used. The message names the file, line or key, and the mend."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or all of them when none is near."""
    choices = list(known)
    near = [choice for choice in choices if choice.startswith(f"{word.lower()}_")]
    near = near or difflib.get_close_matches(word.lower(), choices, n=1, cutoff=0.55)
    return f"Did you mean '{near[0]}'?" if near else f"Choose from: {', '.join(choices)}."


def quoted(text: str, most: int = 40) -> str:
    """Someone's text, short and printable enough for a message."""
    return repr(text if len(text) <= most else text[:most] + "…")
