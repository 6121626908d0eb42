"""A generated program, with the calls that are made of it."""

from dataclasses import dataclass
from typing import Union

# The contents of an object: a number, an array's elements, or a structure's fields in their order.
Data = Union[int, list["Data"], dict[str, "Data"]]


def flatten(data: Data) -> list[int]:
    if isinstance(data, int):
        return [data]
    parts = data.values() if isinstance(data, dict) else data
    return [number for part in parts for number in flatten(part)]


@dataclass(frozen=True)
class Memory:
    """An object whose numbers all have one width, so that it has no padding."""

    data: Data
    width: int

    def encode(self) -> bytes:
        return b"".join(number.to_bytes(self.width, "little") for number in flatten(self.data))


@dataclass(frozen=True)
class Call:
    # By the parameter's name. A pointer is given the memory that it points to, which nothing else reaches.
    arguments: dict[str, Data | Memory]
    # The globals that the caller sets.
    globals: dict[str, Memory]


@dataclass(frozen=True)
class Parameter:
    name: str
    type: str
    # The argument as the caller writes it. Each `@` is the next number of its data, or a pointer's address.
    argument: str


@dataclass(frozen=True)
class Program:
    seed: int
    kernel: str
    result: str
    parameters: list[Parameter]
    # The declarations that a caller needs.
    types: str
    code: str
    # What the globals hold in the image.
    initial: dict[str, Data]
    calls: list[Call]
    # The constructs that it uses.
    features: frozenset[str]
