"""Names and numbers as people give them. The command uses this too, so it imports nothing heavy."""

import re
import sys
import unicodedata
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from fractions import Fraction
from numbers import Real
from typing import Any

from .aliases import Inputs
from .names import respelt, spelling

DASHES = "−–‐‑‒—﹣－"
SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
DECIMAL = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+\-−–]?[0-9]+)?"
THOUSANDS = r"(?<![0-9.,])[1-9][0-9]{0,2}(?:,[0-9]{3})+(?![0-9,])"
_NUMBER = re.compile(
    rf"""(?P<sign>[+-]?)\s*
    (?:(?P<digits>{DECIMAL})(?:\s*/\s*(?P<divisor>0*[1-9][0-9]*))?)?
    (?:(?(digits)\s*[×x*·⋅]\s*)10\s*(?:\^|\*\*)\s*[({{]?(?P<power>[+-]?[0-9]{{1,3}})[)}}]?)?
    \s*(?P<percent>%?)""",
    re.VERBOSE,
)


@dataclass(frozen=True)
class Digits:
    """A number as it was written, and one unit of its last digit: 0 for an exact fraction."""

    value: Fraction
    unit: Fraction

    def admits(self, x: Fraction) -> bool:
        """Whether x rounds to these digits. An exact fraction allows only for the error of a computation."""
        return abs(x - self.value) <= (self.unit / 2 or abs(self.value) / 10**9)

    def begins(self, x: Fraction) -> bool:
        """Whether x, cut off, gives these digits."""
        return x * self.value >= 0 and 0 <= abs(x) - abs(self.value) < self.unit


def read_digits(text: str) -> Digits | None:
    """A real number as people set it, such as −5e-6, 2.2×10⁵, 12 500, 1/3 or 5%; None if it is not one."""
    text = re.sub(f"[⁺⁻]?[{SUPERSCRIPTS}]+", r"^\g<0>", text.strip())
    text = re.sub(r"(?<=[0-9])(?=[¼-¾⅐-⅞])", "?", text)  # 1½ must not become 11/2.
    text = re.sub(f"[{DASHES}]", "-", unicodedata.normalize("NFKC", text)).replace("⁄", "/")
    text = re.sub(r"^[+-]?[0-9]{1,3}([ '’][0-9]{3})+(?![0-9])", lambda m: re.sub("[ '’]", "", m[0]), text)
    text = re.sub(r"\.([0-9]{3} )+(?=[0-9])", lambda m: m[0].replace(" ", ""), text)
    match = _NUMBER.fullmatch(text) if len(text) <= 1000 else None
    if not match or not (match["digits"] or match["power"]):
        return None
    mantissa, _, exponent = (match["digits"] or "1").lower().partition("e")
    power = int(exponent or 0) + int(match["power"] or 0) - 2 * bool(match["percent"])
    if abs(power) > 9999:
        return None
    scale = Fraction(10) ** power
    value = Fraction(match["sign"] + mantissa) * scale / int(match["divisor"] or 1)
    return Digits(value, Fraction(0) if match["divisor"] else scale / 10 ** len(mantissa.partition(".")[2]))


def require_known(names: Iterable[str], known: Collection[str], kind: str) -> None:
    """Refuse the first name that is not known, and suggest the nearest that is."""
    for name in names:
        if name not in known:
            alike = [k for k in known if spelling(k).lower() == spelling(str(name)).lower()]
            near = alike or get_close_matches(str(name), known, 1)
            hint = f"did you mean {near[0]!r}?" if near else f"the choices are {', '.join(known) or 'none'}."
            raise ValueError(f"{name!r} is not a {kind}; {hint}")


def known_name(given: str, known: Collection[str], kind: str) -> str:
    """The known name that `given` spells. Any other is refused."""
    (name,) = known_keys({given: None}, known, kind)
    return name


def known_keys(values: Inputs, known: Collection[str], kind: str) -> dict[str, Any]:
    """The values under the known names that their keys spell. Any other key is refused."""
    values = respelt(values, known)
    require_known(values, known, kind)
    return values


@dataclass(frozen=True)
class Parameter:
    """A parameter of a paper. `origin` is printed, assumed or calibrated; `domain` positive, non-negative or real."""

    name: str
    default: float
    origin: str
    domain: str

    def read(self, given: object) -> float:
        """The number that `given` spells, if it is in the domain."""
        if isinstance(given, bool):
            raise self._refusal(given, "is a boolean, not a number")
        if not isinstance(given, str | Real):
            raise self._refusal(given, "is not a number")
        text = str(float(given) if isinstance(given, Real) and not isinstance(given, int) else given)
        if not (digits := read_digits(text)):
            raise self._refusal(given, _fault(text.strip().lower()))
        if abs(digits.value) > sys.float_info.max:
            raise self._refusal(given, "is too large to be a finite number")
        value = float(digits.value) + 0.0
        if (value < 0 and self.domain != "real") or (value == 0 and self.domain == "positive"):
            raise self._refusal(given, f"is outside its domain: it must be {self.domain}")
        return value

    def _refusal(self, given: object, cause: str) -> ValueError:
        return ValueError(f"Parameter {self.name!r}: {given!r:.60} {cause}.")


def _fault(text: str) -> str:
    if "," in text and read_digits(text.replace(".", "").replace(",", "")):
        return "has a comma; write a decimal point and no thousands separator"
    if text in ("true", "false", "yes", "no", "on", "off"):
        return "is a boolean, not a number"
    if text.lstrip("+-.") in ("nan", "inf", "infinity") or re.fullmatch(f"[+-]?{DECIMAL}", text):
        return "is not a finite number"
    return "is text, not a number" if text else "is empty"
