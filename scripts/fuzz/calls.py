"""Writes a function, and calls of it whose pointer arguments may overlap."""

from collections.abc import Callable
from dataclasses import dataclass, field

from .expressions import OFFSETS, condition, fresh_value, index, small_number
from .objects import local_record, some_region
from .pointers import carrier, pointer
from .scope import SMALL, Number, Region, Scope
from .signatures import odd_type

# Writes an argument in the scope of a call.
Argument = Callable[[Scope], str]


@dataclass
class Signature:
    """The parameters of a function, and what they bring into its scope."""

    inside: Scope
    declarations: list[str] = field(default_factory=list)
    arguments: list[Argument] = field(default_factory=list)
    # What a caller does first.
    preparations: list[Callable[[Scope], None]] = field(default_factory=list)
    variadic: list[Argument] = field(default_factory=list)

    def add(self, type_name: str, stem: str, argument: Argument) -> str:
        name = self.inside.unit.local_name(stem)
        self.declarations.append(f"{type_name} {name}")
        self.arguments.append(argument)
        return name

    def parameter_list(self) -> str:
        return ", ".join(self.declarations + ["int last", "..."] * bool(self.variadic)) or "void"

    def argument_list(self, scope: Scope) -> str:
        for prepare in self.preparations:
            prepare(scope)
        named = [argument(scope) for argument in self.arguments]
        return ", ".join(named + ["0"] * bool(self.variadic) + [argument(scope) for argument in self.variadic])


def add_pointer(signature: Signature, caller: Scope) -> None:
    unit, inside = caller.unit, signature.inside
    region = some_region(caller, by_address=True)
    count = region.count if unit.chance(0.6) else 1
    form = carrier(unit, count)

    def argument(scope: Scope) -> str:
        return form.wrap.replace("@", pointer(scope, count, region.is_writable))

    def address_of_argument(scope: Scope) -> str:
        held = unit.local_name("held")
        scope.emit(f"{form.type} {held} = {argument(scope)};")
        return f"&{held}"

    routes = {"argument": 1, "variadic": 4, "indirect": 2, "global": 3, "reference": 3 * unit.is_cpp}
    route = unit.variant("passing", routes, weight=1.5)
    unit.features.add(f"passed-by-{route}")
    if route == "argument":
        name = signature.add(form.type, "pointer", argument)
    elif route == "indirect":
        name = f"(*{signature.add(f'{form.type} *', 'indirect', address_of_argument)})"
    elif route == "reference":
        name = signature.add(f"{form.type} &", "reference", lambda scope: f"*{address_of_argument(scope)}")
    elif route == "global":
        name = unit.global_name("current")
        unit.definitions.append(f"KEPT {form.type} {name};")
        signature.preparations.append(lambda scope: scope.emit(f"{name} = {argument(scope)};"))
    else:
        name = unit.local_name("pointer")
        if not signature.variadic:
            inside.emit("__builtin_va_list list; __builtin_va_start(list, last);")
        inside.emit(f"{form.type} {name} = __builtin_va_arg(list, {form.type});")
        signature.variadic.append(argument)
    inside.regions.append(Region.array(form.unwrap.replace("@", name), count, region.is_writable))


def add_record(signature: Signature, caller: Scope) -> None:
    unit = caller.unit

    def record(scope: Scope) -> str:
        if not scope.records:
            local_record(scope)
        return unit.pick(scope.records)

    route = unit.weighted({"pointer": 4, "value": 1, "member": 1})
    unit.features.add(f"record-by-{route}")
    if route == "value":
        signature.inside.add_record(signature.add(unit.record, "copy", record))
    elif route == "pointer":
        name = signature.add(f"{unit.record} *", "record", lambda scope: f"&{record(scope)}")
        signature.inside.add_record(f"(*{name})")
    else:
        # As `container_of` does.
        offset = f"__builtin_offsetof({unit.record}, last)"
        name = signature.add("char *", "member", lambda scope: f"(char *)&{record(scope)} + {offset}")
        signature.inside.add_record(f"(*({unit.record} *)({name} - {offset}))")


def add_number(signature: Signature, caller: Scope) -> None:
    name = signature.add("int", "number", small_number)
    signature.inside.numbers.append(Number(name, 0, SMALL))


def add_index(signature: Signature, caller: Scope) -> None:
    unit = caller.unit
    low, count = unit.pick([0, 0, *OFFSETS]), unit.pick([1, 1, 2])
    name = signature.add("int", "key", lambda scope: f"{index(scope, count)} + {low}")
    signature.inside.numbers.append(Number(name, low, low + count - 1))


def add_length(signature: Signature, caller: Scope) -> None:
    """The callee cannot see that it is 1, so it keeps its loop."""
    signature.inside.numbers.append(Number(signature.add("int", "length", lambda _: "1"), 1, 1))


def add_padding(signature: Signature, caller: Scope) -> None:
    signature.add("int", "unused", lambda _: "0")


def add_odd(signature: Signature, caller: Scope) -> None:
    odd = odd_type(caller.unit)
    name = signature.add(odd.name, "odd", lambda scope: odd.make.replace("@", small_number(scope)))
    if odd.read:
        signature.inside.numbers.append(Number(odd.read.replace("@", name), 0, SMALL))


def new_signature(caller: Scope, reads: bool) -> Signature:
    unit = caller.unit
    inside = Scope(unit, [], [], depth=caller.depth + 1, is_in_loop=caller.is_in_loop)
    sees_globals = bool(unit.global_regions) and unit.chance(0.5)
    if sees_globals:
        inside.regions.extend(unit.global_regions)
        inside.records.extend(unit.global_records)
    pointers = unit.weighted({0: 20 * sees_globals, 1: 1 if reads else 7, 2: 3})
    adders = [add_record if unit.chance(0.3 if caller.records else 0.03) else add_pointer for _ in range(pointers)]
    adders += [add_number] * unit.chance(0.9) + [add_index] * unit.chance(0.65)
    adders += [add_length] * unit.chance(0.4) + [add_odd] * unit.variant("odd parameters", {0: 3, 1: 1, 3: 1})
    unit.random.shuffle(adders)
    # So many come first that the others are on the stack.
    adders = [add_padding] * unit.variant("stack arguments", {0: 1, 3: 1, 4: 1, 8: 2}, weight=0.7) + adders
    signature = Signature(inside)
    for add in adders:
        add(signature, caller)
    if signature.variadic:
        inside.emit("__builtin_va_end(list);")
    return signature


def new_function(signature: Signature, has_result: bool, write_body: Callable[[Scope], None]) -> str:
    inside, unit = signature.inside, signature.inside.unit
    scope = Scope(unit, list(inside.regions), list(inside.records), list(inside.numbers), list(inside.lines))
    scope.depth, scope.is_in_loop = inside.depth, inside.is_in_loop
    if not has_result and unit.varies("early return", weight=0.7):
        scope.emit(f"if ({condition(scope)}) return;")
    write_body(scope)
    if has_result:
        region = scope.region()
        scope.emit(f"return {region.cell.replace('@', '0') if region else fresh_value(scope)};")
    name = unit.global_name("helper")
    unit.define_function(f"{unit.cell if has_result else 'void'} {name}({signature.parameter_list()})", scope.lines)
    return name


def callee(scope: Scope, signature: Signature, has_result: bool, write_body: Callable[[Scope], None]) -> str:
    """A function, or an expression that gives one of two."""
    unit = scope.unit
    first = new_function(signature, has_result, write_body)
    route = unit.variant("callee", {"name": 3, "table": 3, "choice": 1, "callback": 1})
    unit.features.add(f"call-by-{route}")
    if route == "name":
        return first
    if route == "callback":
        name = unit.global_name("callback")
        unit.definitions.append(f"KEPT __typeof__({first}) *{name};")
        scope.emit(f"{name} = {first};")
        return name
    second = new_function(signature, has_result, write_body)
    if route == "choice":
        return f"({condition(scope)} ? {first} : {second})"
    name = unit.global_name("handlers")
    unit.definitions.append(f"static __typeof__({first}) *const {name}[2] = {{{first}, {second}}};")
    return f"{name}[{index(scope, 2)}]"


def call(scope: Scope, write_body: Callable[[Scope], None], reads: bool = False) -> None:
    """A callee that `reads` mostly gets two pointers, so that it can write through one what it reads by the other."""
    unit = scope.unit
    signature = new_signature(scope, reads)
    has_result = unit.varies("result") and unit.chance(0.4)
    function = callee(scope, signature, has_result, write_body)
    for _ in range(unit.variant("repeated call", {1: 1, 2: 1})):
        text = f"{function}({signature.argument_list(scope)})"
        if has_result:
            name = unit.local_name("result")
            scope.emit(f"{unit.cell} {name} = {text};")
            scope.regions.insert(unit.pick([0, len(scope.regions)]), Region.scalar(name))
        else:
            scope.emit(f"{text};")
