"""Types that the calling conventions treat specially, and that move the arguments after them."""

from dataclasses import dataclass

from .program import Data
from .scope import Unit


@dataclass(frozen=True)
class OddType:
    name: str
    # With `@` for the tag. A built-in type has none.
    definition: str
    # A value, with `@` for each number of `shape`.
    make: str
    shape: Data
    # An integer that a value `@` holds, if one can be read without the run-time library.
    read: str | None


def structure(name: str, members: str, fields: str, keyword: str = "struct", attribute: str = "") -> OddType:
    """`fields` names the members that are set, which come first."""
    names = fields.split()
    make = "{" + ", ".join("@" for _ in names) + "}"
    shape: Data = {field: 0 for field in names}
    return OddType(
        name, f"{keyword} {attribute}@ {{ {members} }};", make, shape, f"(int)@.{names[-1]}" if names else None
    )


PACKED = "__attribute__((packed)) "

C_TYPES = [
    OddType("long long", "", "@", 0, "(int)@"),
    OddType("unsigned long long", "", "@", 0, "(int)@"),
    OddType("signed char", "", "@", 0, "@"),
    OddType("float", "", "1.5f", [], None),
    OddType("double", "", "2.5", [], None),
    OddType("long double", "", "3.5L", [], None),
    OddType("float _Complex", "", "1.5f", [], None),
    OddType("double _Complex", "", "2.5", [], None),
    structure("packed", "unsigned long long stamp;", "stamp", attribute=PACKED),
    structure("packed-odd", "char tag; int count;", "tag count", attribute=PACKED),
    structure("packed-member", "long long stamp __attribute__((packed));", "stamp"),
    structure("bit-field", "unsigned long long id : 40, kind : 24;", "id kind"),
    structure("narrow-bit-field", "long long id : 8;", "id"),
    structure("aligned-member", "int low __attribute__((aligned(8))); int high;", "low high"),
    structure("aligned", "int low, high;", "low high", attribute="__attribute__((aligned(8))) "),
    structure("over-aligned", "int low __attribute__((aligned(16)));", "low"),
    structure("wide", "unsigned long long stamp;", "stamp"),
    structure("word", "int count;", "count"),
    structure("bytes", "char red, green, blue;", "red green blue"),
    structure("halves", "short low, middle, high;", "low middle high"),
    structure("pair", "int low, high;", "low high"),
    structure("triple", "int low, middle, high;", "low middle high"),
    structure("large", "int one, two, three, four, five;", "one two three four five"),
    structure("mixed", "int count; double weight;", "count"),
    structure("floats", "float x, y;", ""),
    structure("empty", "", ""),
    structure("union", "int count; long long wide;", "count", keyword="union"),
]

CPP_TYPES = [
    structure("class", "public: int x, y;", "x y", keyword="class"),
    structure("destructor", "int handle; ~@() { sink = handle; }", "handle"),
    structure("destructor-pair", "int low, high; ~@() { sink = low; }", "low high"),
    structure("large-destructor", "int low, middle, high; ~@() { sink = low; }", "low middle high"),
    structure("default-destructor", "int low, high; ~@() = default;", "low high"),
    structure("static-member", "int count; static long long total;", "count"),
    structure("member-destructor", "int count; struct Inner { ~Inner() { sink = 0; } } inner;", "count"),
]


def odd_type(unit: Unit) -> OddType:
    """One whose `name` is a type that the program has defined, and whose `make` is an expression."""
    chosen = unit.pick(CPP_TYPES if unit.is_cpp and unit.chance(0.5) else C_TYPES)
    unit.features.add("type-" + chosen.name.replace(" ", "-"))
    if not chosen.definition:
        return OddType(chosen.name, "", f"({chosen.name}){chosen.make}", chosen.shape, chosen.read)
    tag = unit.global_name("type")
    unit.types.append(chosen.definition.replace("@", tag))
    name = f"{chosen.definition.split()[0]} {tag}"
    make = f"{tag}{chosen.make}" if unit.is_cpp else f"({name}){chosen.make}"
    return OddType(name, "", make, chosen.shape, chosen.read)
