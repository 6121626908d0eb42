"""Pure expressions: indices, small numbers, and what a cell may hold."""

from .scope import SMALL, Number, Region, Scope

# What an index is offset by, as in `table[c - '0']`. Compilers fold it into the table's address.
OFFSETS = [1, 2, 4, 10, 16, 48]


def constant_index(scope: Scope, count: int) -> str:
    """Mostly the last, so that stores and loads often meet."""
    return str(count - 1 if scope.unit.chance(0.6) else scope.unit.random.randrange(count))


def index(scope: Scope, count: int) -> str:
    """From 0 to `count` - 1. Often only the callers' arguments keep it there."""
    unit = scope.unit
    fitting = [number for number in scope.numbers if number.high - number.low < count]
    if fitting and unit.chance(0.75):
        number = unit.pick(fitting)
        if number.low > 0:
            unit.features.add("folded-offset")
            return f"({number.text} - {number.low})"
        return unit.pick([number.text, f"({number.text} & 3)", f"({number.text} > 0)"])
    if count > 1 and scope.numbers and unit.chance(0.3):
        mask = (1 << (count.bit_length() - 1)) - 1
        return f"({unit.pick(scope.numbers).text} & {mask})"
    return constant_index(scope, count)


def plain_index(scope: Scope, count: int, aspect: str) -> str:
    """A constant, unless the aspect varies."""
    return index(scope, count) if scope.unit.varies(aspect, weight=0.6) else constant_index(scope, count)


def cell_of(scope: Scope, region: Region, to_write: bool) -> str:
    is_computed = (to_write and scope.unit.chance(0.6)) or not region.is_writable
    at = index(scope, region.count) if is_computed else plain_index(scope, region.count, "index of a cell")
    return region.cell.replace("@", at)


def small_number(scope: Scope) -> str:
    unit = scope.unit
    fitting: list[Number] = [number for number in scope.numbers if number.high == SMALL]
    if fitting and unit.chance(0.85):
        return unit.pick(fitting).text
    return str(unit.random.randint(0, SMALL))


def condition(scope: Scope) -> str:
    unit = scope.unit
    if not scope.numbers:
        return "sink & 1"
    number = unit.pick(scope.numbers)
    middle = (number.low + number.high) // 2
    return unit.pick([f"{number.text} & 1", f"{number.text} > {middle}", f"{number.text} <= {middle}"])


def fresh_value(scope: Scope) -> str:
    """A value for a cell that does not come from another cell."""
    unit = scope.unit
    if unit.targets:
        return unit.pick(unit.targets)
    if unit.width < 4 and unit.varies("truncation"):
        return f"({unit.cell})({small_number(scope)} + {1 << 8 * unit.width})"
    return f"({unit.cell}){small_number(scope)}"


def initial_value(scope: Scope) -> str:
    """Mostly a constant, so that a later store of an argument changes the cell."""
    unit = scope.unit
    if unit.targets or unit.varies("initial value") and unit.chance(0.5):
        return fresh_value(scope)
    return str(unit.random.randint(1, SMALL))


def value(scope: Scope) -> str:
    unit = scope.unit
    region = scope.region() if unit.varies("stored value") and unit.chance(0.5) else None
    if region is None:
        return fresh_value(scope)
    cell = cell_of(scope, region, to_write=False)
    return cell if unit.targets or unit.chance(0.6) else f"({unit.cell})(({cell} + 5) & {SMALL})"
