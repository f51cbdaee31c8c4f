"""Formulas that remember the delays which were left out of them, so that a check can say so, or decline.

SymPy has no place for such a note. So a marked formula or matrix belongs to a subclass of its own class. It equals
the plain one, and hands the mark on to its entries and to the results of ordinary algebra.
"""

from functools import cache, partialmethod
from typing import Any

import sympy as sp

from .expressions import Formulas

_HANDING_ON = (
    "__getitem__ det trace subs xreplace expand factor simplify __neg__ __pow__ "
    "__add__ __radd__ __sub__ __rsub__ __mul__ __rmul__ __truediv__ __rtruediv__"
)


class Undelayed:
    """A formula or matrix of the class `func`, from a model whose `delays` were left out."""

    func: type
    delays: Formulas

    @property
    def plain(self) -> Any:
        return _rebuilt(self, self.func)

    def _hand_on(self, method: str, /, *arguments: Any, **options: Any) -> Any:
        return marked(getattr(self.plain, method)(*arguments, **options), self.delays)

    def _eval_simplify(self, **options: Any) -> Any:
        return self._hand_on("simplify", **options)

    def __eq__(self, other: Any) -> bool:
        return self.plain == other

    def __reduce_ex__(self, protocol: Any) -> Any:
        return marked, (self.plain, self.delays)


@cache
def marked_class(plain: Any, delays: Formulas) -> Any:
    """It has the same name, since SymPy hashes, sorts and prints by that."""
    members = {m: partialmethod(Undelayed._hand_on, m) for m in _HANDING_ON.split() if hasattr(plain, m)}
    # The higher priority lets a marked formula handle x - marked too. That of a matrix is higher still.
    own = {
        "func": plain,
        "delays": delays,
        "__hash__": plain.__hash__,
        "_op_priority": plain._op_priority + 1e-3,
    }
    return type(plain.__name__, (Undelayed, plain), members | own)


def delays_of(formula: object) -> Formulas:
    """The delays that were left out of a formula; none if it is not marked."""
    return getattr(formula, "delays", ())


def marked(value: Any, delays: Formulas) -> Any:
    """The value with the mark. Zero, which SymPy knows by its identity, stays as it is."""
    if not delays or isinstance(value, Undelayed):
        return value
    if isinstance(value, sp.Rational) and value:
        # The constructor would return SymPy's own 1 or -1.
        number = sp.Expr.__new__(marked_class(sp.Integer if value.q == 1 else sp.Rational, delays))
        number.p, number.q = value.p, value.q
        return number
    if isinstance(value, sp.Matrix | sp.Symbol | sp.Add | sp.Mul | sp.Pow | sp.Function):
        return _rebuilt(value, marked_class(value.__class__, delays))
    return value


def _rebuilt(value: Any, kind: Any) -> Any:
    if value.is_Matrix:
        return kind(value)
    return kind(*value.args, evaluate=False) if value.args else kind(str(value))
