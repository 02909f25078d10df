"""Numbers as people write them: decimal commas and thousands separators, never guessed."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

from guided_ms._formats.faults import LineError, quote

PLAIN = r"[+-]?(?:[0-9]++(?:\.[0-9]*+)?|\.[0-9]++)(?:[eE][+-]?[0-9]++)?"

_NUMBER = re.compile(rf"{PLAIN}|[+-]?(?:nan|inf|infinity)", re.IGNORECASE | re.ASCII)
_CLEAR = re.compile(r"-?[0-9]++(?:[.,](?:[0-9]{4,}+|[0-9]{1,2}+))?")
_EITHER = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_SPACED = re.compile(r"[+-]?[1-9][0-9]{0,2}(?:[ '\u2019][0-9]{3})+(?:[.,][0-9]+)?")
_OTHER = {".": ",", ",": "."}
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9][0-9]{{0,2}}(?:[{group}][0-9]{{3}})+(?:[{mark}][0-9]*)?")
    for mark, group in _OTHER.items()
}
# A number that shows this mark to be the decimal one: "0,5", "1.234,567" or "1.234.567".
_PROOF = {
    mark: re.compile(
        rf"(?<![0-9.,])(?![1-9][0-9]{{0,2}}[.,][0-9]{{3}}(?![0-9.,eE]))"
        rf"(?:[0-9{group}]*+[{mark}][0-9]++|[0-9]{{1,3}}(?:[{group}][0-9]{{3}}){{2,9}})(?![0-9.,])"
    )
    for mark, group in _OTHER.items()
}
_GROUPING = {group: re.compile(rf"[0-9][{group}][0-9]{{3}}[.,][0-9]") for group in _OTHER}


class Notation(NamedTuple):
    """How one file writes numbers.

    Only a number such as 1,234 or 1.234 can mean two things. It is read if its mark is known
    to be the ``decimal`` one or the one that ``groups`` thousands, and refused otherwise.
    """

    decimal: str | None = "."
    groups: str | None = None

    @classmethod
    def detect(
        cls, texts: Iterable[str], declared: str | None = None, *, doubt_points: bool = False
    ) -> Notation:
        """The notation that the numbers in ``texts`` prove.

        Without any proof a point is taken as decimal, unless ``doubt_points`` is set.
        """
        if declared:
            return cls(declared, _OTHER[declared])
        texts = [text for text in texts if "," in text or "." in text]
        if not doubt_points and not any("," in text for text in texts):
            return cls()
        proven = [mark for mark in _PROOF if any(map(_PROOF[mark].search, texts))]
        if len(proven) != 1:
            return cls(None if proven or doubt_points else ".")
        group = _OTHER[proven[0]]
        return cls(proven[0], group if any(map(_GROUPING[group].search, texts)) else None)

    def normalise(self, token: str, what: str, line: int | None) -> str:
        """The number as Python writes it; ``what`` names it in an error."""
        if _CLEAR.fullmatch(token):
            return token.replace(",", ".")
        if _EITHER.fullmatch(token):
            return self._settle(token, what, line)
        if _NUMBER.fullmatch(token):
            return token
        bare = re.sub("[ '\u2019]", "", token) if _SPACED.fullmatch(token) else token
        for mark, pattern in _GROUPED.items():
            if bare is token and pattern.fullmatch(token):
                return token.replace(_OTHER[mark], "").replace(mark, ".")
        if _NUMBER.fullmatch(bare := bare.replace(",", ".")):
            return bare
        problem = f"is {quote(token)}, which is not a number" if token else "is missing"
        raise LineError(line, f"{what} {problem}")

    def number(self, token: str, what: str, line: int | None) -> float:
        """The value of a number."""
        return float(self.normalise(token, what, line))

    def _settle(self, token: str, what: str, line: int | None) -> str:
        mark = token[-4]
        fraction, thousands = token.replace(mark, "."), token.replace(mark, "")
        if mark == self.decimal:
            return fraction
        if mark == self.groups:
            return thousands
        sign = "comma" if mark == "," else "point"
        raise LineError(
            line,
            f"{what} is {quote(token)}, which is ambiguous: the {sign} may mark decimals or "
            f"thousands; write {thousands} or {token}0, or state the decimal mark",
        )


def whole_number(token: str) -> int | None:
    """The value of 7, 007, +7, 7.0 or 7e0; None for anything else, the ambiguous 7.000 too."""
    if len(token) <= 18 and token.isascii() and token.isdigit():
        return int(token)
    if _EITHER.fullmatch(token) or not _NUMBER.fullmatch(token := token.replace(",", ".")):
        return None
    value = float(token)
    return int(value) if value.is_integer() and abs(value) < 2**53 else None
