"""The program of a seed: a kernel, what it calls, and the calls that are made of it."""

from collections.abc import Callable
from dataclasses import dataclass
from random import Random

from .expressions import OFFSETS, small_number
from .objects import array_shape, declare_global, declare_local, define_record, initializer, random_data, record_shape
from .program import Call, Data, Memory, Parameter, Program
from .scope import SMALL, Number, Region, Scope, Unit
from .signatures import odd_type
from .statements import body, retry, spin, use

CALLS = 6
# With their bytes, and how often each is chosen.
CELL_TYPES = {
    ("int", 4): 16,
    ("unsigned", 4): 6,
    ("unsigned char", 1): 6,
    ("short", 2): 2,
    ("unsigned short", 2): 2,
    ("long long", 8): 1,
}
NUMBER_TYPES = {"int": 2, "unsigned": 2, "unsigned char": 1, "short": 1}


@dataclass(frozen=True)
class Input:
    parameter: Parameter
    sample: Callable[[], Data | Memory]


def number_input(scope: Scope, stem: str, low: int, high: int) -> Input:
    unit = scope.unit
    name, type_name = unit.local_name(stem), unit.variant("type of a number", NUMBER_TYPES)
    scope.numbers.append(Number(name if type_name == "int" else f"(int){name}", low, high))
    return Input(Parameter(name, type_name, "@"), lambda: unit.pick([low, high, *[unit.random.randint(low, high)] * 3]))


def odd_input(scope: Scope) -> Input:
    unit = scope.unit
    name, odd = unit.local_name("odd"), odd_type(unit)
    if odd.read and unit.chance(0.3):
        scope.numbers.append(Number(odd.read.replace("@", name), 0, SMALL))
    return Input(Parameter(name, odd.name, odd.make), lambda: random_data(unit, odd.shape))


def memory_input(scope: Scope) -> Input:
    unit = scope.unit
    kind = unit.weighted({"array": 3, "record": 3, "string": 4 * (unit.width == 1), "cell": 1, "copy": 1})
    unit.features.add(f"{kind}-argument")
    name, count = unit.local_name(kind), unit.random.randint(1, 4)
    shape = record_shape(unit) if kind in ("record", "copy") else array_shape(count)
    if kind == "cell":
        scope.regions.append(Region.scalar(name))
        return Input(Parameter(name, unit.cell, "@"), lambda: random_data(unit, 0))
    if kind == "copy":
        scope.add_record(name)
        argument = f"({unit.record}){initializer(shape, lambda _: '@')}"
        return Input(Parameter(name, unit.record, argument), lambda: random_data(unit, shape))
    if kind == "record":
        scope.add_record(f"(*{name})")
    else:
        scope.regions.append(Region.array(name, count, is_terminated=kind == "string"))

    def sample() -> Memory:
        if kind == "string":
            letters: list[Data] = [unit.pick([0, 5, 9, 17, SMALL]) for _ in range(count + unit.random.randint(0, 8))]
            return Memory([*letters, 0], unit.width)
        return Memory(random_data(unit, shape), unit.width)

    pointer = f"{unit.record if kind == 'record' else unit.cell} *"
    return Input(Parameter(name, pointer, f"({pointer})@"), sample)


def new_unit(seed: int, is_cpp: bool) -> Unit:
    unit = Unit(Random(seed), f"p{seed}_", is_cpp, width=4)
    unit.variety = unit.weighted({0.1: 5, 0.2: 4, 0.6: 1})
    if unit.chance(0.12):
        unit.features.add("function-cells")
        unit.types.append(f"typedef void (*{unit.cell})(void);")
        for stores in [0, 3, 8]:
            unit.targets.append(unit.global_name("target"))
            # The array makes their stacks differ too.
            work = f"volatile int room[{1 + stores}]; room[0] = {seed};" + " sink = room[0];" * stores
            unit.definitions.append(f"static void {unit.targets[-1]}(void) {{ {work} }}")
    else:
        type_name, unit.width = unit.weighted(CELL_TYPES)
        unit.types.append(f"typedef {type_name} {unit.cell};")
    define_record(unit)
    return unit


def write_signature_kernel(scope: Scope) -> list[Input]:
    """Its cost shows where its arguments are."""
    unit = scope.unit
    inputs = [odd_input(scope) for _ in range(unit.random.randint(1, 3))]
    inputs += [number_input(scope, "n", 0, SMALL) for _ in range(unit.pick([1, 2, 2, 4, 8]))]
    unit.random.shuffle(inputs)
    # The last is the one that most can go wrong before.
    inputs.append(number_input(scope, "n", 0, SMALL))
    spin(scope, scope.numbers[-1].text)
    if unit.chance(0.5):
        spin(scope, small_number(scope))
    return inputs


def write_memory_kernel(scope: Scope) -> list[Input]:
    unit = scope.unit
    inputs = [number_input(scope, "n", 0, SMALL) for _ in range(unit.pick([1, 1, 2]))]
    for _ in range(unit.pick([1, 1, 2])):
        low = unit.pick([0, 0, 0, *OFFSETS])
        inputs.append(number_input(scope, "key", low, low + unit.pick([0, 0, 1])))
    if unit.chance(0.1):
        inputs.append(odd_input(scope))

    homes = {"global": 12, "local": 4} if unit.targets else {"global": 6, "local": 6, "argument": 1}
    chosen = [unit.weighted(homes) for _ in range(unit.variant("objects", {1: 1, 2: 4, 3: 1}) + unit.chance(0.1))]
    for _ in range(chosen.count("global")):
        declare_global(scope)
    unit.global_regions, unit.global_records = list(scope.regions), list(scope.records)
    inputs += [memory_input(scope) for _ in range(chosen.count("argument"))]
    for _ in range(chosen.count("local")):
        declare_local(scope)
    unit.random.shuffle(scope.regions)

    if not unit.targets and unit.chance(0.03):
        retry(scope)
        return inputs
    is_constant = not any(region.is_writable for region in scope.regions)
    if is_constant and unit.chance(0.7):
        use(scope)
    else:
        body(scope, changes=unit.weighted({1: 8, 0: 3, 2: 1}), uses=1)
    if unit.varies("sequel") and unit.chance(0.4):
        body(scope, changes=1, uses=1)
    unit.random.shuffle(inputs)
    return inputs


def generate(seed: int, is_cpp: bool) -> Program:
    unit = new_unit(seed, is_cpp)
    scope = Scope(unit, [], [])
    # No two kernels are the same, so the compiler cannot merge them.
    scope.emit(f"sink = {seed};")
    is_about_signature = not unit.targets and unit.chance(0.15)
    inputs = write_signature_kernel(scope) if is_about_signature else write_memory_kernel(scope)

    result = "void"
    if unit.chance(0.5 if is_about_signature else 0.05):
        odd = odd_type(unit)
        result = odd.name
        scope.emit(f"return {odd.make.replace('@', '1')};")
    elif unit.chance(0.6):
        # Otherwise a call at the end is a tail call.
        scope.emit("sink = 0;")
    kernel = f"{unit.prefix}kernel"
    parameters = [each.parameter for each in inputs]
    head = f"KEPT NOINLINE {result} {kernel}({', '.join(f'{each.type} {each.name}' for each in parameters)})"
    code = "\n".join([*unit.definitions, f"{head} {{", *scope.lines, "}"])

    def sample_call() -> Call:
        arguments = {each.parameter.name: each.sample() for each in inputs}
        contents = {name: Memory(random_data(unit, old.data), old.width) for name, old in unit.set_by_caller.items()}
        return Call(arguments, contents)

    calls = [sample_call() for _ in range(CALLS)]
    return Program(
        seed, kernel, result, parameters, "\n".join(unit.types), code, unit.initial, calls, frozenset(unit.features)
    )
