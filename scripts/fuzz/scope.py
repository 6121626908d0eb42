"""What the generator knows while it writes a program.

A program keeps its loop limits, or its call targets, in *cells* of one type, so that any two may alias.
It is free of undefined behaviour by construction: each cell is initialised, each index has a known range, and
each expression is pure. It ends soon because only small numbers are stored, and only outside loops do they grow.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from random import Random
from typing import TypeVar

from .program import Data, Memory

Choice = TypeVar("Choice")

# The greatest number that is passed or stored. It is also a mask.
SMALL = 31


@dataclass(frozen=True)
class Number:
    """An integer expression, and the range that it has in every call."""

    text: str
    low: int
    high: int


@dataclass(frozen=True)
class Region:
    """Cells that lie side by side in one object."""

    # A cell as an lvalue, with `@` for its index.
    cell: str
    # The address of the first. A bit-field has none, and a union's member is not to be used through one.
    address: str | None
    count: int
    is_writable: bool = True
    # Whether a cell that stays zero follows them.
    is_terminated: bool = False

    @staticmethod
    def scalar(name: str) -> "Region":
        return Region(name, f"(&{name})", 1)

    @staticmethod
    def array(address: str, count: int, is_writable: bool = True, is_terminated: bool = False) -> "Region":
        return Region(f"{address}[@]", address, count, is_writable, is_terminated)


@dataclass
class Unit:
    """The program as a whole."""

    random: Random
    prefix: str
    is_cpp: bool
    # The bytes of a cell.
    width: int
    # The functions that a cell may point to. There are none if cells are numbers.
    targets: list[str] = field(default_factory=list)
    # The fields of the program's structure, each with its number of cells. One cell is a scalar.
    fields: dict[str, int] = field(default_factory=dict)
    types: list[str] = field(default_factory=list)
    definitions: list[str] = field(default_factory=list)
    initial: dict[str, Data] = field(default_factory=dict)
    set_by_caller: dict[str, Memory] = field(default_factory=dict)
    global_regions: list[Region] = field(default_factory=list)
    global_records: list[str] = field(default_factory=list)
    features: set[str] = field(default_factory=set)
    names: int = 0
    # The share of the aspects that vary in this program, and whether each does.
    variety: float = 1.0
    aspects: dict[str, bool] = field(default_factory=dict)

    @property
    def cell(self) -> str:
        return f"{self.prefix}cell"

    @property
    def record(self) -> str:
        return f"struct {self.prefix}record"

    def local_name(self, stem: str) -> str:
        self.names += 1
        return f"{stem}{self.names}"

    def global_name(self, stem: str) -> str:
        return self.prefix + self.local_name(stem)

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def pick(self, choices: Sequence[Choice]) -> Choice:
        return self.random.choice(choices)

    def weighted(self, weights: dict[Choice, int]) -> Choice:
        return self.random.choices(list(weights), list(weights.values()))[0]

    def note(self, construct: Callable[..., object]) -> None:
        """Counts the function that writes a construct among the program's features."""
        self.features.add(construct.__name__.replace("_", "-"))

    def varies(self, aspect: str, weight: float = 1) -> bool:
        """Swarm testing (Groce et al., 2012): a program is plain but for a few aspects.

        If all varied at once, one of them would nearly always cost the bound, and hide a fault in the others.
        """
        if aspect not in self.aspects:
            self.aspects[aspect] = self.chance(self.variety * weight)
        return self.aspects[aspect]

    def variant(self, aspect: str, choices: dict[Choice, int], weight: float = 1) -> Choice:
        """The first choice is the plain one."""
        return self.weighted(choices) if self.varies(aspect, weight) else next(iter(choices))

    def define_function(self, head: str, body: list[str]) -> None:
        linkage = self.variant("linkage", {"NOINLINE": 1, "static NOINLINE": 3, "static inline": 1})
        self.definitions.append("\n".join([f"{linkage} {head} {{", *body, "}"]))


@dataclass
class Scope:
    """A block of a function."""

    unit: Unit
    regions: list[Region]
    # Lvalues of the program's structure.
    records: list[str]
    numbers: list[Number] = field(default_factory=list)
    lines: list[str] = field(default_factory=list)
    indent: int = 1
    # The blocks and calls that lie around it.
    depth: int = 0
    is_in_loop: bool = False

    def emit(self, line: str) -> None:
        self.lines.append("    " * self.indent + line)

    @contextmanager
    def block(self, head: str, is_loop: bool = False) -> Iterator["Scope"]:
        self.emit(f"{head} {{".lstrip())
        yield replace(
            self,
            regions=list(self.regions),
            records=list(self.records),
            numbers=list(self.numbers),
            indent=self.indent + 1,
            depth=self.depth + 1,
            is_in_loop=self.is_in_loop or is_loop,
        )
        self.emit("}")

    def add_record(self, record: str) -> None:
        self.records.append(record)
        for name, count in self.unit.fields.items():
            member = f"{record}.{name}"
            self.regions.append(Region.scalar(member) if count == 1 else Region.array(member, count))

    def region(self, count: int = 1, to_write: bool = False, by_address: bool = False) -> Region | None:
        """Prefers the last one that was chosen, so that stores and loads often meet."""
        fitting = [
            region
            for region in self.regions
            if region.count >= count and (region.is_writable or not to_write) and (region.address or not by_address)
        ]
        if not fitting:
            return None
        chosen = fitting[-1] if self.unit.chance(0.7) else self.unit.pick(fitting)
        self.regions.remove(chosen)
        self.regions.append(chosen)
        return chosen
