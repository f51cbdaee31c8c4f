"""A system's rates, compiled into the stages of one step. The instructions are written directly, which is quick."""

from collections.abc import Callable, Mapping
from functools import cache, lru_cache, reduce
from typing import Any

import sympy as sp
from llvmlite import binding, ir

from ...algebra.expressions import TIME
from ...model import System
from .interpreter import REWRITTEN, Select
from .jit import NODES, WEIGHTS
from .jumps import held_system

LANES = 16  # The members of a sweep that one instruction serves.
_DOUBLE, _INDEX, _COUNT = ir.DoubleType(), ir.IntType(32), ir.IntType(64)
_STAGES = ir.FunctionType(ir.VoidType(), [_DOUBLE, _DOUBLE, _COUNT, _COUNT, *[_DOUBLE.as_pointer()] * 6])
_IN_C = "exp expm1 log log1p sin cos tan asin acos atan atan2 sinh cosh tanh asinh acosh atanh erf erfc floor"
_C_NAMES = {name: name for name in _IN_C.split()} | {"gamma": "tgamma", "loggamma": "lgamma", "Abs": "fabs"}


class _Writer:
    """Arithmetic on LLVM values, each of which is one number for all lanes, or a vector with one for each."""

    def __init__(self, builder: Any, lanes: int) -> None:
        self.builder, self.lanes = builder, lanes
        self.vector = ir.VectorType(_DOUBLE, lanes) if lanes > 1 else _DOUBLE

    def widened(self, value: Any) -> Any:
        if value.type == self.vector:
            return value
        single = self.builder.insert_element(self.vector(ir.Undefined), value, _INDEX(0))
        return self.builder.shuffle_vector(single, single, ir.VectorType(_INDEX, self.lanes)(None))

    def alike(self, *values: Any) -> Any:
        return values if all(value.type == _DOUBLE for value in values) else list(map(self.widened, values))

    def add(self, a: Any, b: Any) -> Any:
        return self.builder.fadd(*self.alike(a, b), flags=["contract"])

    def multiply(self, a: Any, b: Any) -> Any:
        return self.builder.fmul(*self.alike(a, b), flags=["contract"])

    def choose(self, a: Any, relation: str, b: Any, if_so: Any, otherwise: Any) -> Any:
        a, b, if_so, otherwise = self.alike(a, b, if_so, otherwise)
        return self.builder.select(self.builder.fcmp_ordered(relation, a, b), if_so, otherwise)

    def call(self, name: str, *arguments: Any) -> Any:
        """A function of the C library, lane by lane."""
        builder, kind = self.builder, ir.FunctionType(_DOUBLE, [_DOUBLE] * len(arguments))
        name = "llvm." + name + ".f64" if name in ("sqrt", "fabs", "floor") else name  # One instruction each.
        function = builder.module.globals.get(name) or ir.Function(builder.module, kind, name)
        arguments = self.alike(*arguments)
        if arguments[0].type == _DOUBLE:
            return builder.call(function, arguments)
        result = self.vector(ir.Undefined)
        for lane in map(_INDEX, range(self.lanes)):
            value = builder.call(function, [builder.extract_element(x, lane) for x in arguments])
            result = builder.insert_element(result, value, lane)
        return result

    def formulas(self, inputs: Mapping[sp.Symbol, Any], shared: Any = None) -> Callable[[sp.Expr], Any]:
        """From a formula to its value. Whatever has none of these `inputs` is left to the `shared` formulas."""

        @cache
        def value(part: sp.Expr) -> Any:
            if shared and part.free_symbols.isdisjoint(inputs):
                return shared(part)
            if part.is_Symbol or part.is_number:
                return inputs[part] if part.is_Symbol else _DOUBLE(float(part if part.is_real else "nan"))
            if part.is_Add or part.is_Mul:
                ordered = sorted(part.args, key=lambda term: not term.free_symbols.isdisjoint(inputs))
                return reduce(self.add if part.is_Add else self.multiply, map(value, ordered))
            if part.is_Pow and part.exp.is_Integer and 0 < abs(part.exp) <= 8:
                power = reduce(self.multiply, [value(part.base)] * abs(part.exp))
                return power if part.exp > 0 else self.builder.fdiv(*self.alike(_DOUBLE(1), power))
            arguments, name = list(map(value, part.args)), type(part).__name__
            if part.is_Pow:
                return (
                    self.call("sqrt", arguments[0]) if part.exp == sp.S.Half else self.call("pow", *arguments)
                )
            if isinstance(part, Select):
                return self.choose(arguments[0], ">", _DOUBLE(0), *arguments[1:])
            if name in ("Min", "Max"):
                return reduce(lambda a, b: self.choose(a, "<" if name == "Min" else ">", b, a, b), arguments)
            if name in _C_NAMES:
                return self.call(_C_NAMES[name], *arguments)
            if part.func in REWRITTEN:
                return value(REWRITTEN[part.func](*part.args))
            raise ValueError(f"The function {name} cannot be simulated.")

        return value


def _write_stages(function: Any, system: System, lanes: int) -> None:
    time, step, is_fresh, width, state, delayed, delays, parameters, stages, trial = function.args
    held, count = held_system(system), len(system.variables)
    entrance, loop, way_out = (function.append_basic_block() for _ in range(3))
    ir.IRBuilder(entrance).branch(loop)
    ir.IRBuilder(way_out).ret_void()
    builder = ir.IRBuilder(loop)
    write, member = _Writer(builder, lanes), builder.phi(_COUNT)
    member.add_incoming(_COUNT(0), entrance)

    def place(array: Any, row: int) -> Any:
        offset = builder.add(builder.mul(width, _COUNT(row)), member) if lanes > 1 else _COUNT(row)
        return builder.bitcast(builder.gep(array, [offset]), write.vector.as_pointer())

    def load(array: Any, first: int, rows: int) -> list[Any]:
        return [builder.load(place(array, first + row), align=8) for row in range(rows)]

    def evaluate(stage: int, point: list[Any], shared: Any) -> list[Any]:
        inputs = dict(zip(held.variables, point, strict=True))
        inputs[TIME] = write.add(time, write.multiply(step, _DOUBLE(NODES[stage])))
        for j, past in enumerate(load(delayed, stage * len(held.lags), len(held.lags))):
            delay = builder.load(builder.gep(delays, [_INDEX(j)]))
            present = inputs[sp.Symbol(system.lags[j].variable)]
            inputs[held.lags[j]] = write.choose(delay, ">", _DOUBLE(0), past, present)
        slopes = list(map(write.formulas(inputs, shared), held.rates))
        for i, slope in enumerate(slopes):
            builder.store(write.widened(slope), place(stages, stage * count + i), align=8)
        return slopes

    fixed = dict(zip(held.parameters, load(parameters, 0, len(held.parameters)), strict=True))
    start = load(state, 0, count)
    with builder.if_then(builder.icmp_signed("!=", is_fresh, _COUNT(0))):
        evaluate(0, start, write.formulas(fixed))
    slopes, shared = [load(stages, 0, count)], write.formulas(fixed)
    for stage in range(1, len(NODES)):
        weights = {j: write.multiply(step, _DOUBLE(w)) for j, w in enumerate(WEIGHTS[stage]) if w}
        moves = ([write.multiply(w, slopes[j][i]) for j, w in weights.items()] for i in range(count))
        point = [write.add(y, reduce(write.add, terms)) for y, terms in zip(start, moves, strict=True)]
        slopes.append(evaluate(stage, point, shared))
    for i, value in enumerate(point):
        builder.store(value, place(trial, i), align=8)
    following = builder.add(member, _COUNT(lanes))
    member.add_incoming(following, builder.block)
    builder.cbranch(
        builder.icmp_signed("<", following, width) if lanes > 1 else ir.IntType(1)(0), loop, way_out
    )


@lru_cache(maxsize=256)
def compiled_stages(system: System, lanes: int) -> Any:
    """The engine that holds "stages", for any multiple of `lanes` members. New parameter values never compile."""
    module = ir.Module()
    _write_stages(ir.Function(module, _STAGES, "stages"), system, lanes)
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    module.triple = binding.get_process_triple()
    machine = binding.Target.from_triple(module.triple).create_target_machine(
        binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten(), jit=True
    )
    engine = binding.create_mcjit_compiler(binding.parse_assembly(str(module)), machine)
    engine.finalize_object()
    return engine
