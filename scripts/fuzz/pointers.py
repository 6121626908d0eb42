"""Pointers to cells, and the ways in which an address gets from one place to another."""

from dataclasses import dataclass

from .expressions import OFFSETS, cell_of, condition, index
from .objects import some_region
from .scope import Region, Scope, Unit


@dataclass(frozen=True)
class Carrier:
    """A value that stands for an address. `wrap` makes it and `unwrap` gives the address, each from `@`."""

    type: str
    wrap: str
    unwrap: str


def box(unit: Unit) -> Carrier:
    """A structure, which is passed in registers or in memory according to its size."""
    name = f"struct {unit.global_name('box')}"
    padding = unit.pick([0, 1, 1, 4])
    members = "".join(f"int pad{at}; " for at in range(padding))
    unit.types.append(f"{name} {{ {members}{unit.cell} *to; }};")
    return Carrier(name, f"(({name}){{{'0, ' * padding}@}})", "@.to")


def carrier(unit: Unit, count: int) -> Carrier:
    """For a pointer to `count` cells."""
    pointer = f"{unit.cell} *"
    kind = unit.weighted({"plain": 8, "end": 4, "integer": 3, "biased": 1, "wide": 1, "inverted": 1, "void": 1, "box": 2})
    unit.features.add(f"{kind}-pointer")
    if kind == "box":
        return box(unit)
    bias = unit.pick(OFFSETS) * unit.width
    return {
        "plain": Carrier(pointer, "@", "@"),
        "end": Carrier(pointer, f"(@ + {count})", f"(@ - {count})"),
        "integer": Carrier("address", "(address)@", f"(({pointer})@)"),
        "biased": Carrier("address", f"((address)@ - {bias})", f"(({pointer})(@ + {bias}))"),
        "wide": Carrier("unsigned long long", "(unsigned long long)(address)@", f"(({pointer})(address)@)"),
        "inverted": Carrier("address", "~(address)@", f"(({pointer})~@)"),
        "void": Carrier("void *", "(void *)@", f"(({pointer})@)"),
    }[kind]


def detour(scope: Scope, address: str, count: int) -> str:
    """The same address, after it has been through memory or a function."""
    unit = scope.unit
    form = carrier(unit, count)
    wrapped = form.wrap.replace("@", address)
    kind = unit.weighted({"variable": 2, "volatile": 1, "global": 3, "result": 3, "output": 2, "array": 1})
    unit.features.add(f"through-{kind}")
    name = unit.global_name(kind) if kind in ("global", "result", "output") else unit.local_name("held")
    held = name
    if kind == "global":
        unit.definitions.append(f"KEPT {form.type} {name};")
        scope.emit(f"{name} = {wrapped};")
    elif kind == "result":
        unit.define_function(f"{form.type} {name}({form.type} from)", ["    return from;"])
        held = unit.local_name("held")
        scope.emit(f"{form.type} {held} = {name}({wrapped});")
    elif kind == "output":
        unit.define_function(f"void {name}({form.type} *to, {form.type} from)", ["    *to = from;"])
        held = unit.local_name("held")
        scope.emit(f"{form.type} {held}; {name}(&{held}, {wrapped});")
    elif kind == "array":
        other = form.wrap.replace("@", address)
        scope.emit(f"{form.type} {name}[2] = {{{wrapped}, {other}}};")
        held = f"{name}[{index(scope, 2)}]"
    else:
        is_volatile = kind == "volatile" and not form.type.startswith("struct")
        scope.emit(f"{form.type} {'volatile ' if is_volatile else ''}{name} = {wrapped};")
    return form.unwrap.replace("@", held)


def address_in(scope: Scope, region: Region, count: int) -> str:
    assert region.address is not None
    offset = index(scope, region.count - count + 1)
    return region.address if offset == "0" else f"({region.address} + {offset})"


def pointer(scope: Scope, count: int, to_write: bool) -> str:
    """Points to `count` cells. It may emit statements, which must come before its use."""
    unit = scope.unit
    address = address_in(scope, some_region(scope, count, to_write, by_address=True), count)
    if unit.chance(0.1):
        unit.features.add("either-pointer")
        other = address_in(scope, some_region(scope, count, to_write, by_address=True), count)
        address = f"({condition(scope)} ? {address} : {other})"
    while unit.chance(0.15):
        address = detour(scope, address, count)
    return address


def span(scope: Scope, to_write: bool) -> tuple[str, int]:
    """A pointer, and the number of cells that it points to."""
    region = some_region(scope, to_write=to_write, by_address=True)
    count = region.count if scope.unit.chance(0.6) else scope.unit.random.randint(1, region.count)
    return pointer(scope, count, to_write), count


def place(scope: Scope, to_write: bool) -> str:
    """A cell as an lvalue."""
    if scope.unit.chance(0.85):
        return cell_of(scope, some_region(scope, to_write=to_write))
    address, count = span(scope, to_write)
    return f"{address}[{index(scope, count)}]"
