"""Pointers to cells, and the ways in which an address gets from one place to another."""

from dataclasses import dataclass

from .expressions import OFFSETS, cell_of, condition, index, plain_index
from .objects import array_shape, some_region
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
    kinds = {"plain": 1, "end": 5, "integer": 4, "biased": 1, "wide": 1, "inverted": 1, "void": 1, "box": 2}
    # Only an aligned address has a bit to spare.
    kinds["tagged"] = int(unit.width > 1)
    kind = unit.variant("carrier", kinds, weight=3)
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
        "tagged": Carrier("address", "((address)@ | 1)", f"(({pointer})(@ & ~(address)1))"),
        "void": Carrier("void *", "(void *)@", f"(({pointer})@)"),
    }[kind]


def through_variable(scope: Scope, form: Carrier, value: str) -> str:
    name = scope.unit.local_name("held")
    # C++ cannot copy a volatile structure.
    is_volatile = scope.unit.chance(0.4) and not form.type.startswith("struct")
    scope.emit(f"{form.type} {'volatile ' if is_volatile else ''}{name} = {value};")
    return name


def decoy(unit: Unit, form: Carrier) -> str:
    """Another address, for a place to hold until it is given the real one."""
    name = unit.global_name("decoy")
    unit.initial[name] = array_shape(8)
    unit.definitions.append(f"KEPT {unit.cell} {name}[8];")
    return form.wrap.replace("@", name)


def through_retargeting(scope: Scope, form: Carrier, value: str) -> str:
    """The place holds another address first, and is changed through a pointer."""
    unit = scope.unit
    held = unit.local_name("held")
    if unit.chance(0.5):
        held = through_global(scope, form, decoy(unit, form))
    else:
        scope.emit(f"{form.type} {held} = {decoy(unit, form)};")
    name, test = unit.global_name("retarget"), unit.pick(["", "if (!at) "])
    unit.define_function(f"void {name}({form.type} *to, int at, {form.type} from)", [f"    {test}to[at] = from;"])
    scope.emit(f"{name}(&{held}, {index(scope, 1)}, {value});")
    return held


def through_global(scope: Scope, form: Carrier, value: str) -> str:
    unit = scope.unit
    name = unit.global_name("slot")
    # Only a pointer is sure to be a constant expression.
    initial = f" = {decoy(unit, form)}" if form.type.endswith("*") and unit.chance(0.5) else ""
    unit.definitions.append(f"KEPT {form.type} {name}{initial};")
    scope.emit(f"{name} = {value};")
    return name


def through_array(scope: Scope, form: Carrier, value: str) -> str:
    name = scope.unit.local_name("held")
    scope.emit(f"{form.type} {name}[2] = {{{value}, {value}}};")
    return f"{name}[{index(scope, 2)}]"


def through_result(scope: Scope, form: Carrier, value: str) -> str:
    name = scope.unit.global_name("same")
    scope.unit.define_function(f"{form.type} {name}({form.type} from)", ["    return from;"])
    return through_variable(scope, form, f"{name}({value})")


def through_output(scope: Scope, form: Carrier, value: str) -> str:
    name, held = scope.unit.global_name("output"), scope.unit.local_name("held")
    scope.unit.define_function(f"void {name}({form.type} *to, {form.type} from)", ["    *to = from;"])
    scope.emit(f"{form.type} {held}; {name}(&{held}, {value});")
    return held


def through_accessors(scope: Scope, form: Carrier, value: str) -> str:
    """One function keeps the address, and another gives it back."""
    unit = scope.unit
    slot = unit.global_name("kept")
    unit.definitions.append(f"static {form.type} {slot};")
    unit.define_function(f"void {slot}_set({form.type} from)", [f"    {slot} = from;"])
    unit.define_function(f"{form.type} {slot}_get(void)", [f"    return {slot};"])
    scope.emit(f"{slot}_set({value});")
    return through_variable(scope, form, f"{slot}_get()")


def through_bytes(scope: Scope, form: Carrier, value: str) -> str:
    original, copy = scope.unit.local_name("held"), scope.unit.local_name("held")
    scope.emit(f"{form.type} {original} = {value}; {form.type} {copy};")
    scope.emit(f"for (unsigned i = 0; i < sizeof {copy}; i++) ((char *)&{copy})[i] = ((char *)&{original})[i];")
    return copy


def through_list(scope: Scope, form: Carrier, value: str) -> str:
    unit = scope.unit
    node, name, head = f"struct {unit.global_name('node')}", unit.global_name("last"), unit.local_name("head")
    unit.types.append(f"{node} {{ {node} *next; {form.type} payload; }};")
    walk = ["    while (at->next) at = at->next;", "    return at->payload;"]
    if unit.chance(0.7):
        walk = ["    return at->next->payload;"]
    unit.define_function(f"{form.type} {name}({node} *at)", walk)
    scope.emit(f"{node} {head}_next = {{0, {value}}}, {head} = {{&{head}_next}};")
    return through_variable(scope, form, f"{name}(&{head})")


DETOURS = {
    through_variable: 3,
    through_global: 3,
    through_array: 1,
    through_result: 3,
    through_output: 2,
    through_accessors: 2,
    through_bytes: 1,
    through_list: 1,
    through_retargeting: 4,
}


def detour(scope: Scope, address: str, count: int) -> str:
    """The same address, after it has been through memory or a function."""
    form, route = carrier(scope.unit, count), scope.unit.weighted(DETOURS)
    scope.unit.note(route)
    return form.unwrap.replace("@", route(scope, form, form.wrap.replace("@", address)))


def from_constant_table(scope: Scope, address: str) -> str:
    """`address` is that of a global."""
    unit = scope.unit
    unit.features.add("table-of-pointers")
    name, spare = unit.global_name("pointers"), unit.global_name("spare")
    unit.definitions.append(f"KEPT {unit.cell} {spare};")
    unit.definitions.append(f"static {unit.cell} *const {name}[2] = {{{address}, &{spare}}};")
    return f"{name}[{index(scope, 1)}]"


def address_in(scope: Scope, region: Region, count: int) -> str:
    assert region.address is not None
    offset = plain_index(scope, region.count - count + 1, "offset of a pointer")
    start = region.address
    if region in scope.unit.global_regions and scope.unit.varies("table of pointers", weight=0.5):
        start = from_constant_table(scope, start)
    return start if offset == "0" else f"({start} + {offset})"


def pointer(scope: Scope, count: int, to_write: bool) -> str:
    """Points to `count` cells. It may emit statements, which must come before its use."""
    unit = scope.unit
    address = address_in(scope, some_region(scope, count, to_write, by_address=True), count)
    if unit.varies("either pointer", weight=0.5) and unit.chance(0.3):
        unit.features.add("either-pointer")
        other = address_in(scope, some_region(scope, count, to_write, by_address=True), count)
        address = f"({condition(scope)} ? {address} : {other})"
    while unit.varies("detour") and unit.chance(0.3):
        address = detour(scope, address, count)
    return address


def span(scope: Scope, to_write: bool) -> tuple[str, int]:
    """A pointer, and the number of cells that it points to."""
    region = some_region(scope, to_write=to_write, by_address=True)
    count = region.count if scope.unit.chance(0.6) else scope.unit.random.randint(1, region.count)
    return pointer(scope, count, to_write), count


def place(scope: Scope, to_write: bool) -> str:
    """A cell as an lvalue."""
    if not scope.unit.varies("place", weight=0.5) or scope.unit.chance(0.5):
        return cell_of(scope, some_region(scope, to_write=to_write), to_write)
    address, count = span(scope, to_write)
    return f"{address}[{index(scope, count)}]"
