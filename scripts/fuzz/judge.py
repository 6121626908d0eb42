"""Holds a kernel's bounds against what its calls have used."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from .emulator import Measurement
from .formulas import FormulaError, Path, Value, evaluate
from .program import Call, Data, Memory, Program, flatten

Json = dict[str, Any]


@dataclass
class Verdict:
    """Of one program. The counts are of calls."""

    seed: int
    features: frozenset[str]
    judged: int = 0
    bounded: int = 0
    exact: int = 0
    stack_bounded: int = 0
    # What joulebound got wrong.
    faults: list[str] = field(default_factory=list)
    # Why it could not be judged, which is no fault of joulebound's.
    tool_error: str | None = None
    reproduction: str = ""


@dataclass(frozen=True)
class CallSizes:
    """The sizes of a call, as they are on entry."""

    # The globals of the whole batch, since a bound may allow for an index that strays into any of them.
    initial: Mapping[str, Data]
    call: Call
    measurement: Measurement
    # The range of each size, where the JSON gives it.
    ranges: dict[str, list[int]]

    def data(self, path: Path) -> Data:
        name, *steps = path
        given: dict[str, Data | Memory] = {**self.call.globals, **self.call.arguments}
        try:
            root = given[str(name)] if name in given else self.initial[str(name)]
            data: Any = root.data if isinstance(root, Memory) else root
            for step in steps:
                # `p[0]` is also what a pointer to a structure, or a scalar's address, points to.
                data = data if step == 0 and not isinstance(data, list) else data[step]
        except (LookupError, TypeError) as error:
            raise FormulaError(f"the program has no size {path}") from error
        found: Data = data
        return found

    def number(self, path: Path) -> int:
        name = str(path[0])
        if len(path) == 1 and name in self.measurement.addresses:
            return self.measurement.addresses[name]
        if len(path) == 1 and re.fullmatch(r"a\d+", name):
            word = self.measurement.words[int(name[1:])]
            greatest = self.ranges.get(name, [0, (1 << 31) - 1])[1]
            return word - (1 << 32) if word > greatest else word
        data = self.data(path)
        if not isinstance(data, int):
            raise FormulaError(f"{path} is not a number")
        return data

    def elements(self, path: Path) -> list[int]:
        return flatten(self.data(path))


def bounds_at(entry: Json, sizes: CallSizes) -> tuple[Value, Value | None, str]:
    """The lower and the upper bound of the piece that holds, and how it reads."""
    holding = [piece for piece in entry["pieces"] if evaluate(piece["when"], sizes)]
    if len(holding) != 1:
        raise FormulaError(f"{len(holding)} pieces hold")
    piece = holding[0]
    upper = None if piece["upper"] is None else evaluate(piece["upper"], sizes)
    return evaluate(piece["lower"], sizes), upper, f"{piece['when']}: {piece['lower']} .. {piece['upper']}"


def describe(call: Call) -> str:
    values: dict[str, Data | Memory] = {**call.arguments, **call.globals}
    return ", ".join(f"{name}={value.data if isinstance(value, Memory) else value}" for name, value in values.items())


def judge_call(verdict: Verdict, entry: Json, sizes: CallSizes) -> str | None:
    """Counts the call, and says what is wrong."""
    try:
        lower, upper, piece = bounds_at(entry, sizes)
    except FormulaError as error:
        return str(error)
    if entry["resource"] == "stack":
        # The paint shows only what was written, so it cannot refute a lower bound.
        used = sizes.measurement.stack
        verdict.stack_bounded += upper is not None
        holds = upper is None or max(used, lower) <= upper
    else:
        used = sizes.measurement.instructions
        verdict.judged += 1
        verdict.bounded += upper is not None
        verdict.exact += lower == upper
        holds = lower <= used and (upper is None or used <= upper)
    return None if holds else f"used {used}, outside {lower} .. {upper}, from `{piece}`"


def judge(program: Program, measurements: list[Measurement], report: Json, initial: Mapping[str, Data]) -> Verdict:
    verdict = Verdict(program.seed, program.features)
    for resource in ("instructions", "stack"):
        entries = [
            each for each in report["functions"] if (each["name"], each["resource"]) == (program.kernel, resource)
        ]
        if len(entries) != 1:
            verdict.faults.append(f"{resource}: {len(entries)} results for {program.kernel}")
            continue
        for call, measurement in zip(program.calls, measurements):
            sizes = CallSizes(initial, call, measurement, entries[0].get("ranges", {}))
            if fault := judge_call(verdict, entries[0], sizes):
                verdict.faults.append(f"{resource} at {describe(call)}: {fault}")
    return verdict
