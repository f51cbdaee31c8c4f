"""A claim of a paper with its verdict, as it is stored and as it is shown."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

from ..markup import claim_html, claim_text
from .verdicts import Check


def plain(value: Any) -> Any:
    """The value in JSON's own types; NaN and infinity become null."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, complex):
        return f"{value.real:.5g}{value.imag:+.5g}i" if value.imag else value.real
    if isinstance(value, sp.Basic):
        return str(value)
    if value is None or isinstance(value, str | int):
        return value
    raise TypeError(f"{value!r} cannot be stored in results.json; give numbers, text, lists or dictionaries.")


def _stored(check: Check) -> dict[str, Any]:
    return {
        "printed": check.printed,
        "computed": plain(check.computed),
        "verdict": check.verdict,
        "evidence": check.evidence,
        "detail": check.detail,
        "latex": check.latex,
        "parts": [{"label": label, **_stored(part)} for label, part in check.parts.items()],
    }


@dataclass(frozen=True)
class Claim:
    """One entry of the record. `Replication.claim` makes it and explains its fields."""

    id: str
    where: str
    statement: str
    check: Check
    affects_conclusion: bool
    note: str
    instead: str
    confirmation: Check | None
    transcription: str

    @property
    def verdict(self) -> str:
        return self.check.verdict

    def stored(self) -> dict[str, Any]:
        """The claim as `results.json` holds it."""
        texts = (
            self.note,
            self.check.detail,
            self.instead and f"Instead: {self.instead}",
            self.transcription,
        )
        return {
            "id": self.id,
            "where": self.where,
            "statement": self.statement,
            **_stored(self.check),
            "affects_conclusion": self.affects_conclusion,
            "note": " ".join(filter(None, texts)),
            "explanation": self.note,
            "instead": self.instead,
            "confirmation": self.confirmation and _stored(self.confirmation),
            "transcription": self.transcription,
        }

    def __repr__(self) -> str:
        return claim_text(self.stored())

    def _repr_html_(self) -> str:
        return claim_html(self.stored())
