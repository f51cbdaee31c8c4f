"""The check of a printed number or point, read as papers set it."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from numbers import Real
from typing import Any

import numpy as np

from ..text.inputs import DASHES, THOUSANDS, Digits, read_digits
from .verdicts import Check

NEARLY = 0.01  # A miss within this part of the printed value is approximate.
NOISE = 1e-7  # An imaginary part below this part of the value is rounding, as at a double root.
_ZERO = 1e-14  # So is one below this size, if the real part is too.
_HUGE = 10**300  # A larger ratio would overflow a float.
_LONGEST_POINT, _LONGEST_ENTRY = 10_000, 200  # In characters, so that the patterns below stay quick.

_COMPLEX = re.compile(r"(?:(?P<real>.*?[^eE^({\s])\s*(?=[-+±]))?(?P<sign>[-+±]?)\s*(?P<size>[^-+±\s].*)")


@dataclass(frozen=True)
class _Printed:
    """One printed value. With `twin` it was printed with a ±, and `twin` is the other of the two."""

    real: Digits
    imaginary: Digits | None = None
    twin: _Printed | None = None

    def parts(self, value: complex) -> list[tuple[Digits, Fraction]]:
        """Each printed part beside the computed one, exactly as Python would print that."""
        real, imaginary = Fraction(repr(value.real)), Fraction(repr(value.imag))
        return [(self.real, real), *([(self.imaginary, imaginary)] if self.imaginary else [])]

    def miss(self, value: complex, within: float) -> float:
        """How far off the value is, as a part of the printed one; 0 if the digits or `within` allow it."""
        if not self.imaginary and _is_complex(value):
            return math.inf
        off = [(abs(x - part.value), abs(part.value)) for part, x in self.parts(value) if not part.admits(x)]
        shares = (
            float(gap / size) if gap < size * _HUGE else math.inf
            for gap, size in off
            if gap > Fraction(str(within))
        )
        return max(shares, default=0.0)


def number(printed: str, computed: Any, *, within: float = 0) -> Check:
    """Compare a printed number, or a point, with what the equations give.

    Parameters
    ----------
    printed : str
        Text, because its last digit sets the tolerance: half a unit there. It may be set as 2.2×10^5, 12 500, 5%, 1/3,
        −0.11 ± 0.24i or (0.77, 0.56).
    computed : number, sequence, mapping, Equilibrium or None
        The value, or the coordinates in the printed order. None means that no such thing exists.
    within : float, optional
        For a paper that says "about": the miss that is allowed in each coordinate, in the units of `computed`. The
        check shows it.

    Returns
    -------
    Check
        Reproduced within the tolerance, approximate within 1% of the printed value, and otherwise contradicted.

    Raises
    ------
    TypeError
        If `printed` is not text.
    ValueError
        If it cannot be read, the counts differ, a computed value is not finite, or `within` is negative.

    Examples
    --------
    >>> [fc.number(printed, 0.7741).verdict for printed in ("0.77", "0.770", "0.70")]
    ['reproduced', 'approximate', 'contradicted']
    >>> fc.number("125", 131.25, within=10).verdict
    'reproduced'
    """
    if not isinstance(printed, str):
        raise TypeError(f'Give the printed number as text, "{printed}", so that its digits are known.')
    if not isinstance(within, Real) or not 0 <= within < math.inf:
        raise ValueError(f"`within` must be a number, finite and not negative, not {within!r}.")
    readings = _readings(printed)
    if computed is None:
        return Check("contradicted", "numeric", printed, None, "The equations give no such point.")
    computed = getattr(computed, "state", computed)  # An equilibrium stands for its state.
    array = np.ravel(list(computed.values()) if isinstance(computed, Mapping) else computed).astype(complex)
    values: list[complex] = array.tolist()
    fitting = [(paired, remark) for entries, remark in readings if (paired := _paired(entries, values))]
    if not fitting or not np.isfinite(array).all():
        raise ValueError(f"{printed} cannot be compared with {computed}.")
    (pairs, remark), *others = fitting
    worst = _worst(pairs, within)
    if worst > NEARLY and remark and any(_worst(other) <= NEARLY for other, _ in others):
        raise ValueError(f"The comma in {printed} may mark thousands or decimals; write it without a comma.")
    verdict = "reproduced" if worst == 0 else "approximate" if worst <= NEARLY else "contradicted"
    allowed = f"A miss of up to {within:g} is allowed." if within else ""
    detail = " ".join(filter(None, [remark, allowed, *(_hints(printed, pairs, worst) if worst else ())]))
    return Check(verdict, "numeric", printed, computed, detail, {"within": f"{within:g}"} if within else {})


def _is_complex(value: complex) -> bool:
    return abs(value.imag) > max(NOISE * abs(value), _ZERO * (abs(value.real) < _ZERO))


def _worst(pairs: Sequence[tuple[_Printed, complex]], within: float = 0) -> float:
    return max(entry.miss(value, within) for entry, value in pairs)


def _hints(printed: str, pairs: Sequence[tuple[_Printed, complex]], worst: float) -> list[str]:
    if any(_is_complex(value) and not entry.imaginary for entry, value in pairs):
        return ["The printed value is real, and the computed one is not."]
    hints = [f"Off by {100 * worst:.3g}% of the printed value."] if worst < math.inf else []
    parts = [part for entry, value in pairs for part in entry.parts(value)]
    if all(part.admits(x) or part.begins(x) for part, x in parts):
        hints.append("The digits agree if they were cut off, not rounded.")
    if "%" in printed and all(part.admits(x / 100) for part, x in parts):
        hints.append("The digits agree if the computed value is in per cent; give it as a fraction.")
    return hints


def _paired(entries: Sequence[_Printed], values: Sequence[complex]) -> list[tuple[_Printed, complex]]:
    """Each printed value with its computed one, or nothing if their counts differ. A ± fits either way round."""
    both = len(values) > len(entries)
    if len(values) != sum(2 if entry.twin and both else 1 for entry in entries):
        return []
    pairs, waiting = [], iter(values)
    for entry in entries:
        if not entry.twin:
            pairs.append((entry, next(waiting)))
            continue
        if not both and not entry.imaginary and entry.real.value != -entry.twin.real.value:
            raise ValueError("A real a ± b stands for two values. To check a alone, leave out its margin.")
        own = [next(waiting) for _ in range(2 if both else 1)]
        orders = ((entry, entry.twin), (entry.twin, entry))
        pairs += min((list(zip(order, own, strict=False)) for order in orders), key=_worst)
    return pairs


def _readings(printed: str) -> list[tuple[list[_Printed], str]]:
    """The ways to read the commas, the likeliest first, each with what should be said of it."""
    text = re.sub(f"[{DASHES}]", "-", printed).replace("+/-", "±").strip()
    text = text[1:-1] if text[:1] + text[-1:] in ("[]", "{}") else text
    text = text if re.search(r"\^\([^()]*\)$", text) else text.strip("() ")
    splits = [(re.split("[,;]", text), "")] if ";" not in text else []
    items = re.split(";" if ";" in text else r",\s", text)
    if not any("," in item for item in items):
        splits.append((items, ""))
    else:
        joined = [re.sub(THOUSANDS, lambda match: match[0].replace(",", ""), item) for item in items]
        pointed = [re.sub(r"(?<=\d),(?=\d)", ".", re.sub(r"\.(?=\d{3}[.,])", "", item)) for item in items]
        splits += [
            (joined, "The comma is read as marking thousands."),
            (pointed, "The comma is read as a decimal point."),
        ]
    readings = []
    for texts, remark in splits if len(printed) <= _LONGEST_POINT else ():
        entries = [entry for text in texts if (entry := _entry(text.strip()))]
        if len(entries) == len(texts):
            readings.append((entries, remark))
    if not readings:
        raise ValueError(f'{printed!r:.80} is not a number such as "4.95" or a point such as "(0.77, 0.56)".')
    return readings


def _entry(text: str) -> _Printed | None:
    if digits := read_digits(text):
        return _Printed(digits)
    if len(text) > _LONGEST_ENTRY or not (match := _COMPLEX.fullmatch(text)):
        return None
    factor, imaginary = re.subn(r"^[ij𝑖]\s*[*·]?|[*·]?\s*[ij𝑖]$", "", match["size"])
    size = read_digits(factor or "1")
    if not size or imaginary > 1 or not (imaginary or match["sign"] == "±"):
        return None
    # A real part that is left out is zero, to the digits of the rest.
    real = read_digits(match["real"]) if match["real"] else replace(size, value=Fraction(0))
    if not real:
        return None
    if imaginary:
        plus, minus = (_Printed(real, replace(size, value=sign * size.value)) for sign in (1, -1))
    else:
        unit = max(real.unit, size.unit)
        plus, minus = (_Printed(Digits(real.value + sign * size.value, unit)) for sign in (1, -1))
    return {"-": minus, "±": replace(plus, twin=minus)}.get(match["sign"], plus)
