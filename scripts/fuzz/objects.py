"""Declares the objects that hold cells."""

from collections.abc import Callable

from .expressions import index, initial_value
from .program import Data, Memory
from .scope import SMALL, Region, Scope, Unit


def random_data(unit: Unit, shape: Data) -> Data:
    if isinstance(shape, int):
        return unit.random.randint(0, SMALL)
    if isinstance(shape, list):
        return [random_data(unit, part) for part in shape]
    return {name: random_data(unit, part) for name, part in shape.items()}


def array_shape(count: int) -> Data:
    return [0 for _ in range(count)]


def record_shape(unit: Unit) -> Data:
    return {name: 0 if count == 1 else array_shape(count) for name, count in unit.fields.items()}


def initializer(data: Data, write: Callable[[int], str]) -> str:
    if isinstance(data, int):
        return write(data)
    parts = data.values() if isinstance(data, dict) else data
    return "{" + ", ".join(initializer(part, write) for part in parts) + "}"


def define_record(unit: Unit) -> None:
    fields = [("first", 1), ("items", unit.random.randint(2, 4)), ("last", 1)]
    unit.random.shuffle(fields)
    unit.fields = dict(fields)
    members = " ".join(f"{unit.cell} {name}{f'[{count}]' if count > 1 else ''};" for name, count in fields)
    unit.types.append(f"{unit.record} {{ {members} }};")


def define_global(
    unit: Unit, declaration: str, shape: Data, is_constant: bool = False, is_flexible: bool = False
) -> str:
    """`declaration` has `@` for the name. A flexible array member gets its room only from an initialiser."""
    name = unit.global_name("table" if is_constant else "global")
    data = random_data(unit, shape)
    is_static = unit.chance(0.25)
    text = f"{'static' if is_static else 'KEPT'} {'const ' if is_constant else ''}{declaration.replace('@', name)}"
    if is_constant and unit.is_cpp and not is_static:
        text = f"extern {text}"

    def write(number: int) -> str:
        return unit.targets[number % len(unit.targets)] if unit.targets else str(number)

    if not (is_static or is_constant or unit.targets):
        unit.set_by_caller[name] = Memory(data, unit.width)
    is_in_bss = name in unit.set_by_caller and unit.chance(0.3) and not is_flexible
    unit.initial[name] = shape if is_in_bss else data
    unit.definitions.append(f"{text};" if is_in_bss else f"{text} = {initializer(data, write)};")
    return name


def define_neighbour(unit: Unit, is_constant: bool) -> None:
    """An object for a folded offset or an end pointer to fall into."""
    if unit.chance(0.7):
        count = unit.pick([1, 16, 50, 50])
        # The rest of it is zero, unless that would be a null pointer.
        contents = ", ".join([unit.targets[0]] * count) if unit.targets else "1"
        name = unit.global_name("neighbour")
        unit.initial[name] = [int(at == 0) for at in range(count)]
        qualifier = "const " if is_constant else ""
        unit.definitions.append(f"KEPT {qualifier}{unit.cell} {name}[{count}] = {{{contents}}};")


def define_gap(unit: Unit) -> None:
    """Without it, tables of functions would read as one."""
    if unit.chance(0.6):
        name = unit.global_name("gap")
        unit.initial[name] = [5, 6]
        unit.definitions.append(f"KEPT const int {name}[] = {{5, 6}};")


def declare_global(scope: Scope) -> None:
    unit = scope.unit
    kinds = {"scalar": 12, "array": 4, "record": 5, "records": 2, "table": 40 if unit.targets else 4}
    kinds |= {"flexible": int(not unit.is_cpp), "literal": 4 * (unit.width == 1)}
    kind = unit.weighted(kinds)
    unit.features.add(f"global-{kind}")
    count = unit.random.randint(2, 4)
    define_neighbour(unit, kind == "table")
    if kind == "scalar":
        scope.regions.append(Region.scalar(define_global(unit, f"{unit.cell} @", 0)))
    elif kind == "array":
        scope.regions.append(Region.array(define_global(unit, f"{unit.cell} @[{count}]", array_shape(count)), count))
    elif kind == "record":
        scope.add_record(define_global(unit, f"{unit.record} @", record_shape(unit)))
    elif kind == "records":
        name = define_global(unit, f"{unit.record} @[2]", [record_shape(unit), record_shape(unit)])
        scope.add_record(f"{name}[0]")
        scope.add_record(f"{name}[1]")
    elif kind == "flexible":
        # The object is larger than its type.
        tag = f"struct {unit.global_name('flexible')}"
        unit.types.append(f"{tag} {{ {unit.cell} head, tail[]; }};")
        name = define_global(unit, f"{tag} @", {"head": 0, "tail": array_shape(count)}, is_flexible=True)
        scope.regions += [Region.scalar(f"{name}.head"), Region.array(f"{name}.tail", count)]
    elif kind == "literal":
        # The linker may make one literal the end of another.
        letters = "".join(f"\\{unit.pick([3, 20]):o}" for _ in range(count))
        scope.regions.append(Region.array(f'(({unit.cell} *)"{letters}")', count, False, is_terminated=True))
    else:
        define_gap(unit)
        name = define_global(unit, f"{unit.cell} @[{count}]", array_shape(count), is_constant=True)
        define_gap(unit)
        scope.regions.append(Region(f"{name}[@]", f"(({unit.cell} *){name})", count, is_writable=False))
    define_neighbour(unit, kind == "table")


def values(scope: Scope, shape: Data) -> str:
    return initializer(shape, lambda _: initial_value(scope))


def local_scalar(scope: Scope) -> None:
    name = scope.unit.local_name("local")
    scope.emit(f"{scope.unit.cell} {name} = {initial_value(scope)};")
    scope.regions.append(Region.scalar(name))


def local_array(scope: Scope, least: int = 1) -> None:
    name = scope.unit.local_name("array")
    count = scope.unit.random.randint(least, max(least, 4))
    scope.emit(f"{scope.unit.cell} {name}[{count}] = {values(scope, array_shape(count))};")
    scope.regions.append(Region.array(name, count))


def local_record(scope: Scope) -> None:
    name = scope.unit.local_name("record")
    scope.emit(f"{scope.unit.record} {name} = {values(scope, record_shape(scope.unit))};")
    scope.add_record(name)


def local_records(scope: Scope) -> None:
    name, shape = scope.unit.local_name("records"), record_shape(scope.unit)
    scope.emit(f"{scope.unit.record} {name}[2] = {values(scope, [shape, shape])};")
    scope.add_record(f"{name}[{index(scope, 2)}]")
    scope.add_record(f"{name}[{index(scope, 2)}]")


def static_local(scope: Scope) -> None:
    name = scope.unit.local_name("kept")
    scope.emit(f"static {scope.unit.cell} {name}; {name} = {initial_value(scope)};")
    scope.regions.append(Region.scalar(name))


def local_matrix(scope: Scope) -> None:
    name = scope.unit.local_name("matrix")
    scope.emit(f"{scope.unit.cell} {name}[2][2] = {values(scope, [array_shape(2), array_shape(2)])};")
    scope.regions.extend(Region.array(f"{name}[{index(scope, 2)}]", 2) for _ in range(2))


def compound_literal(scope: Scope) -> None:
    """It has no debug information, and may share its slot with a variable that has."""
    unit = scope.unit
    name, count = unit.local_name("literal"), unit.random.randint(2, 4)
    scope.emit(f"{unit.cell} *{name} = ({unit.cell}[]){values(scope, array_shape(count))};")
    scope.regions.append(Region.array(name, count))


def variable_length_array(scope: Scope) -> None:
    unit = scope.unit
    name, length = unit.local_name("vla"), f"2 + {index(scope, 4)}"
    if unit.chance(0.7) or scope.is_in_loop:
        scope.emit(f"{unit.cell} {name}[{length}];")
    else:
        scope.emit(f"{unit.cell} *{name} = ({unit.cell} *)__builtin_alloca(({length}) * sizeof({unit.cell}));")
    scope.emit(f"{name}[0] = {initial_value(scope)}; {name}[1] = {initial_value(scope)};")
    scope.regions.append(Region.array(name, 2))


def local_union(scope: Scope) -> None:
    unit = scope.unit
    name = unit.local_name("either")
    members = f"{unit.cell} all[2]; struct {{ {unit.cell} low, high; }} pair;"
    scope.emit(f"union {{ {members} }} {name} = {values(scope, [array_shape(2)])};")
    scope.regions.append(Region(f"{name}.pair.{unit.pick(['low', 'high'])}", None, 1))
    scope.regions.append(Region(f"{name}.all[@]", None, 2))


def punned_union(scope: Scope) -> None:
    """A small number is its lowest byte, whichever member it is read by."""
    name = scope.unit.local_name("punned")
    members = "unsigned word; unsigned short half[2]; unsigned char byte[4];"
    scope.emit(f"union {{ {members} }} {name} = {{(unsigned){initial_value(scope)}}};")
    for member in scope.unit.random.sample(["word", "half[@]", "byte[@]"], 2):
        scope.regions.append(Region(f"{name}.{member}", None, 1))


def bit_fields(scope: Scope) -> None:
    name = scope.unit.local_name("bits")
    scope.emit(f"struct {{ unsigned low : 7, middle : 9, high : 7; }} {name} = {{3, 20, 9}};")
    for member in scope.unit.random.sample(["low", "middle", "high"], 2):
        scope.regions.append(Region(f"{name}.{member}", None, 1))


def local_string(scope: Scope) -> None:
    unit = scope.unit
    name, count = unit.local_name("text"), unit.random.randint(2, 6)
    letters = [unit.pick([0, 7, 7, 20]) for _ in range(count)]
    scope.emit(f"{unit.cell} {name}[] = {{{', '.join(map(str, letters))}, 0}};")
    scope.regions.append(Region.array(name, count, is_terminated=True))


def declare_local(scope: Scope) -> None:
    unit = scope.unit
    kinds: dict[Callable[[Scope], None], int] = {
        local_scalar: 18,
        local_array: 4,
        local_record: 6,
        local_records: 1,
        local_matrix: 1,
        static_local: 1,
        variable_length_array: 1,
        local_union: 1,
    }
    if not unit.is_cpp:
        kinds[compound_literal] = 40 if scope.depth else 2
    if not unit.targets:
        kinds |= {punned_union: 1, bit_fields: 1, local_string: 6 if unit.width == 1 else 1}
    kind = unit.weighted(kinds)
    unit.note(kind)
    kind(scope)


def some_region(scope: Scope, count: int = 1, to_write: bool = False, by_address: bool = False) -> Region:
    """Declares one if none fits."""
    while (region := scope.region(count, to_write, by_address)) is None:
        if count == 1:
            local_scalar(scope)
        else:
            local_array(scope, count)
    return region
