"""Statements that change cells, and statements whose cost shows what a cell holds."""

from collections.abc import Callable

from .calls import call
from .expressions import OFFSETS, condition, fresh_value, index, small_number, value
from .objects import declare_local, initializer, local_record, local_scalar, record_shape
from .pointers import detour, place, pointer, span
from .scope import Number, Region, Scope

Statement = Callable[[Scope], None]

# How deep blocks and calls nest.
MAX_DEPTH = 2


def store(scope: Scope) -> None:
    target = place(scope, to_write=True)
    scope.emit(f"{target} = {value(scope)};")


def increment(scope: Scope) -> None:
    scope.emit(f"{place(scope, to_write=True)} += {scope.unit.pick(['1', '3', f'({small_number(scope)} & 7)'])};")


def store_part(scope: Scope) -> None:
    """Sets the lowest byte or half of a cell, or clears any."""
    unit = scope.unit
    address, count = span(scope, to_write=True)
    part, size = ("aliasing_half", 2) if unit.width == 4 and unit.chance(0.25) else ("unsigned char", 1)
    parts = unit.width // size
    if unit.chance(0.1):
        scope.emit(f"(({part} *){address})[{index(scope, count * parts)}] = 0;")
    else:
        at = index(scope, 1) if count == 1 else f"{index(scope, count)} * {parts}"
        scope.emit(f"(({part} *){address})[{at}] = {small_number(scope)};")


def length(scope: Scope, count: int) -> str:
    """From 1 to `count`."""
    unit = scope.unit
    fitting = [number.text for number in scope.numbers if 1 <= number.low and number.high <= count]
    if fitting and unit.chance(0.7):
        return unit.pick(fitting)
    return str(count) if unit.chance(0.1) else f"({count} - {index(scope, count)})"


def fill(scope: Scope) -> None:
    unit = scope.unit
    address, count = span(scope, to_write=True)
    # A loop that may not run shows nothing about where its pointer points.
    cells = index(scope, count + 1) if unit.chance(0.15) else length(scope, count)
    filler, cell = fresh_value(scope), unit.cell
    offset = unit.pick(OFFSETS)
    loops = [
        f"for (int i = 0; i < {cells}; i++) {address}[i] = {filler};",
        f"for (int i = {offset}; i < {offset} + {cells}; i++) {address}[i - {offset}] = {filler};",
        f"for ({cell} *at = {address}; at != {address} + {cells}; ) *at++ = {filler};",
        f"for ({cell} *at = {address} + {cells}; at != {address}; ) *--at = {filler};",
        f"{{ {cell} *at = {address} + {count}; for (int left = {cells}; left--; ) *--at = {filler}; }}",
        f"{{ {cell} *at = {address} + {count}, *first = at - {cells}; while (at > first) *--at = {filler}; }}",
    ]
    scope.emit(unit.pick(loops))


def copy(scope: Scope) -> None:
    """The two may overlap, but only by whole cells."""
    unit = scope.unit
    target, count = span(scope, to_write=True)
    if unit.chance(0.7):
        source = unit.local_name("source")
        scope.emit(f"{unit.cell} {source}[] = {{{', '.join(fresh_value(scope) for _ in range(count))}}};")
    else:
        source = pointer(scope, count, to_write=False)
    cells = length(scope, count)
    size = f"{cells} * {unit.width}"
    copies = [
        f"for (int i = 0; i < {cells}; i++) {target}[i] = {source}[i];",
        f"for (int i = 0; i < {size}; i++) ((char *){target})[i] = ((char *){source})[i];",
        f"for (int i = {size}; i--; ) ((char *){target})[i] = ((char *){source})[i];",
        f"__builtin_memmove({target}, {source}, {size});",
        f"{{ {unit.cell} spare = {fresh_value(scope)}; __builtin_memcpy({target}, &spare, sizeof spare); }}",
    ]
    if not unit.targets:
        copies.append(f"__builtin_memset({target}, 0, {size});")
    scope.emit(unit.pick(copies))


def fill_by_recursion(scope: Scope) -> None:
    unit = scope.unit
    address, count = span(scope, to_write=True)
    name = unit.global_name("recurse")
    start, step, at = unit.pick([(address, "at + 1", "at[0]"), (f"{address} + {count}", "at - 1", "at[-1]")])
    steps = [f"    {at} = filler;", f"    {name}({step}, left - 1, filler);"]
    unit.random.shuffle(steps)
    unit.define_function(
        f"void {name}({unit.cell} *at, int left, {unit.cell} filler)", ["    if (left <= 0) return;", *steps]
    )
    scope.emit(f"{name}({start}, {length(scope, count)}, {fresh_value(scope)});")


def store_by_turns(scope: Scope) -> None:
    """Only a later iteration reaches the second cell."""
    unit = scope.unit
    spare, second = unit.local_name("spare"), pointer(scope, 1, to_write=True)
    with scope.block("") as inner:
        inner.emit(f"{unit.cell} {spare}, *at = &{spare}, *next = {second};")
        swap = f"{unit.cell} *was = at; at = next; next = was;"
        inner.emit(f"for (int i = 0; i <= {length(scope, 2)}; i++) {{ *at = {fresh_value(scope)}; {swap} }}")


def assign_record(scope: Scope) -> None:
    target = scope.unit.pick(scope.records)
    if len(scope.records) == 1:
        local_record(scope)
    scope.emit(f"{target} = {scope.unit.pick([record for record in scope.records if record != target] or [target])};")


def return_record(scope: Scope) -> None:
    """The callee may write its result straight into the target."""
    unit = scope.unit
    name, contents = unit.global_name("make"), initializer(record_shape(unit), lambda _: "filler")
    unit.define_function(f"{unit.record} {name}({unit.cell} filler)", [f"    return ({unit.record}){contents};"])
    scope.emit(f"{unit.pick(scope.records)} = {name}({fresh_value(scope)});")


def change_record_bytes(scope: Scope) -> None:
    """A pointer to a structure's bytes has the address of its first field, but reaches them all."""
    unit = scope.unit
    record, cells = unit.pick(scope.records), sum(unit.fields.values())
    name, width = unit.global_name("overwrite"), unit.width
    first = unit.pick(["0", index(scope, cells)])
    loops = [
        f"for (int at = first; at < size; at += {width}) bytes[at] = filler;",
        f"for (int at = size - {width}; at >= first; at -= {width}) bytes[at] = filler;",
        "for (unsigned char *at = bytes + first; at != bytes + size; ) *at++ = 0;",
        f"bytes[size - {width} - first] = filler;",
        "__builtin_memset(bytes + first, 0, size - first);",
    ]
    unit.define_function(
        f"void {name}(unsigned char *bytes, int first, int size, int filler)", [f"    {unit.pick(loops)}"]
    )
    scope.emit(f"{name}((unsigned char *)&{record}, {first} * {width}, sizeof {record}, {small_number(scope)});")


def alias(scope: Scope) -> None:
    name = scope.unit.local_name("alias")
    address, count = span(scope, to_write=True)
    scope.emit(f"{scope.unit.cell} *{name} = {address};")
    scope.regions.insert(0, Region.array(name, count))
    scope.emit(f"{name}[{index(scope, count)}] = {value(scope)};")


def destructor(scope: Scope) -> None:
    unit = scope.unit
    name = unit.global_name("guard")
    inlining = unit.pick(["", "NOINLINE "])
    unit.types.append(f"struct {name} {{ {unit.cell} *to, last; {inlining}~{name}() {{ *to = last; }} }};")
    with scope.block("") as inner:
        inner.emit(f"{name} guard = {{{pointer(inner, 1, to_write=True)}, {fresh_value(inner)}}};")
        change(inner)


def change_in_call(scope: Scope) -> None:
    changes, uses = scope.unit.variant("size of a callee", {(1, 0): 1, (2, 0): 2, (1, 1): 1})
    call(scope, lambda inside: body(inside, changes, uses))


def change_in_branch(scope: Scope) -> None:
    with scope.block(f"if ({condition(scope)})") as inner:
        change(inner)


def change_in_loop(scope: Scope) -> None:
    counter, count = scope.unit.local_name("step"), scope.unit.random.randint(1, 3)
    with scope.block(
        f"for (int {counter} = 0; {counter} < {length(scope, count)}; {counter}++)", is_loop=True
    ) as inner:
        inner.numbers.append(Number(counter, 0, count - 1))
        change(inner)


def write_one_of(scope: Scope, weights: dict[Statement, int]) -> None:
    statement = scope.unit.weighted(weights)
    scope.unit.note(statement)
    statement(scope)


def change(scope: Scope) -> None:
    unit = scope.unit
    weights: dict[Statement, int] = {store: 8, fill: 7, copy: 2, alias: 1, assign_record: bool(scope.records)}
    weights |= {fill_by_recursion: 1, store_by_turns: 1, return_record: 3 * bool(scope.records)}
    if not unit.targets:
        weights[change_record_bytes] = 14 * bool(scope.records)
        weights |= {store_part: 6, increment: 3 * (not scope.is_in_loop)}
    if scope.depth < MAX_DEPTH:
        weights[change_in_call] = 50 if scope.depth == 0 else 0
        if unit.varies("nesting", weight=1.3):
            weights[change_in_call] += 8
            weights |= {change_in_branch: 6, change_in_loop: 4, destructor: 8 * unit.is_cpp}
    write_one_of(scope, weights)


def spin(scope: Scope, limit: str) -> None:
    loops = {
        f"for (int i = 0; i < (int){limit}; i++) sink = i;": 1,
        f"for (unsigned i = 0; i < (unsigned){limit}; i++) sink = i;": 2,
        f"for (int left = {limit}; left > 0; left--) sink = left;": 2,
        f"for (unsigned left = {limit}; left--; ) sink = 0;": 1,
        f"for (int i = 0; i < (int){limit}; i += 2) sink = i;": 1,
        f"if ({limit} > 12) {{ sink = 1; sink = 2; sink = 3; sink = 4; }}": 1,
    }
    scope.emit(scope.unit.variant("loop", loops))


def use_as_limit(scope: Scope) -> None:
    spin(scope, place(scope, to_write=False))


def use_as_target(scope: Scope) -> None:
    scope.emit(f"{place(scope, to_write=False)}();")


def use_as_counter(scope: Scope) -> None:
    counter = place(scope, to_write=True)
    scope.emit(f"while ({counter} > 0) {{ sink = 0; {counter} -= 1; }}")


def use_as_changing_limit(scope: Scope) -> None:
    counter, limit = scope.unit.local_name("i"), place(scope, to_write=False)
    with scope.block(f"for (int {counter} = 0; {counter} < (int){limit}; {counter}++)", is_loop=True) as inner:
        inner.emit(f"sink = {counter};")
        change(inner)


def use_with_skips(scope: Scope) -> None:
    """The body advances the counter through a pointer."""
    unit = scope.unit
    counter, limit = unit.local_name("counter"), place(scope, to_write=False)
    with scope.block(f"for ({unit.cell} {counter} = 0; {counter} < {limit}; {counter}++)", is_loop=True) as inner:
        inner.emit(f"sink = {counter};")
        inner.emit(f"*{detour(inner, f'(&{counter})', 1)} += {unit.random.randint(1, 3)};")


def use_in_switch(scope: Scope) -> None:
    with scope.block(f"switch ({place(scope, to_write=False)} & 7)") as inner:
        for case in scope.unit.random.sample(range(8), 6):
            inner.emit(f"case {case}: sink = {case};{scope.unit.pick(['', '', ' break;'])}")


def use_as_string(scope: Scope) -> None:
    text = scope.unit.pick([region for region in scope.regions if region.is_terminated]).address
    scope.emit(f"for (const {scope.unit.cell} *at = {text}; *at; at++) sink = *at;")


def use_in_call(scope: Scope) -> None:
    def write_body(inside: Scope) -> None:
        write_one_of(inside, {store: 1, change: 1})
        # Prefer another way to the cells than the one that was written through.
        inside.regions.reverse()
        use(inside)

    call(scope, write_body, reads=True)


def use_in_scopes(scope: Scope) -> None:
    """The objects of the two blocks can share their place on the stack."""
    heads = scope.unit.pick([(f"if ({condition(scope)})", "else"), ("", "")])
    for number, head in enumerate(heads):
        with scope.block(head) as inner:
            if number == 0 and scope.unit.chance(0.6):
                local_scalar(inner)
            else:
                declare_local(inner)
            change_in_call(inner)
            if number == 1 or scope.unit.chance(0.3):
                use(inner)


def use(scope: Scope, has_changed: bool = True) -> None:
    """Unless a cell `has_changed`, it prefers the statements that change one themselves."""
    weights: dict[Statement, int] = {use_as_target: 20}
    if not scope.unit.targets:
        has_string = any(region.is_terminated for region in scope.regions)
        weights = {use_as_limit: 20, use_as_string: 30 * has_string}
        if scope.unit.varies("use"):
            weights |= {use_as_counter: 4, use_in_switch: 4, use_with_skips: 4}
            weights[use_as_changing_limit] = 8 * (scope.depth < MAX_DEPTH and not scope.is_in_loop)
    if scope.depth == 0 and not has_changed:
        weights |= {use_in_call: 40, use_in_scopes: 25}
    elif scope.depth == 0:
        weights |= {use_in_call: 2, use_in_scopes: 1}
    write_one_of(scope, weights)


def retry(scope: Scope) -> None:
    """A loop with a true annotation and a tail call in it, which the compiler may turn into an outer loop."""
    unit = scope.unit
    unit.features.add("annotated-retry")
    left, failed, name = unit.global_name("left"), unit.global_name("failed"), unit.global_name("transfer")
    unit.definitions.append(f"KEPT volatile int {left};")
    unit.define_function(
        f"int {failed}(void)", [f"    int was = {left};", f"    {left} = was - 1;", "    return was > 0;"]
    )
    tries = unit.random.randint(1, 4)
    separator = unit.pick([" ", " ", "\n"])
    again = f"if ({failed}()){separator}return {name}(port{unit.pick(['', ' + 1'])});"
    loop = unit.pick(
        [
            f"for (int j = 0; j < {tries}; j++)\n        {again}",
            f"for (int j = 0; j < {tries}; j++) {{ sink = port; {again} }}",
            f"do {{\n        {again}\n    }} while (++tried < {tries});",
        ]
    )
    lines = ["    int tried = 0;", f"#pragma loopbound max {tries}", f"    {loop}", "    return 0;"]
    unit.define_function(f"int {name}(int port)", lines)
    scope.emit(f"{left} = {small_number(scope)};")
    scope.emit(f"sink = {name}({small_number(scope)});")


def body(scope: Scope, changes: int, uses: int) -> None:
    for _ in range(changes):
        change(scope)
    for _ in range(uses):
        use(scope, has_changed=changes > 0)
