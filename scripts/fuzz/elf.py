"""Reads the segments and symbols of a linked ELF32 file, and joins two such files into one."""

import struct
from dataclasses import dataclass
from pathlib import Path

HEADER = struct.Struct("<16sHHIIIIIHHHHHH")
PROGRAM_HEADER = struct.Struct("<8I")
SECTION_HEADER = struct.Struct("<10I")
SYMBOL = struct.Struct("<IIIBBH")
PT_LOAD = 1
PF_W = 2
SHT_SYMTAB = 2
PAGE = 0x1000


@dataclass(frozen=True)
class Segment:
    address: int
    # With the zeros of `.bss`.
    contents: bytes
    flags: int

    @property
    def is_writable(self) -> bool:
        return bool(self.flags & PF_W)


@dataclass(frozen=True)
class Elf:
    identity: bytes
    machine: int
    flags: int
    entry: int
    segments: list[Segment]
    symbols: dict[str, int]


def read(path: Path) -> Elf:
    data = path.read_bytes()
    identity, _, machine, _, entry, segments_at, sections_at, flags, _, _, segment_count, _, section_count, _ = (
        HEADER.unpack_from(data)
    )
    segments = []
    for number in range(segment_count):
        header = PROGRAM_HEADER.unpack_from(data, segments_at + number * PROGRAM_HEADER.size)
        kind, offset, address, _, file_size, memory_size, permissions, _ = header
        if kind == PT_LOAD and memory_size:
            segments.append(Segment(address, data[offset : offset + file_size].ljust(memory_size, b"\0"), permissions))

    symbols = {}
    sections = list(SECTION_HEADER.iter_unpack(data[sections_at : sections_at + section_count * SECTION_HEADER.size]))
    for _, kind, _, _, offset, size, link, *_ in sections:
        if kind == SHT_SYMTAB:
            names_at = sections[link][4]
            for name, value, *_ in SYMBOL.iter_unpack(data[offset : offset + size]):
                start = names_at + name
                symbols[data[start : data.index(0, start)].decode()] = value
    return Elf(identity, machine, flags, entry, segments, symbols)


def join(main: Elf, other: Elf) -> bytes:
    """An executable that starts as `main` does, and has the segments of both."""
    segments = sorted(main.segments + other.segments, key=lambda segment: segment.address)
    executable, version = 2, 1
    sizes = (HEADER.size, PROGRAM_HEADER.size, len(segments), 0, 0, 0)
    headers = HEADER.pack(
        main.identity, executable, main.machine, version, main.entry, HEADER.size, 0, main.flags, *sizes
    )
    contents = bytearray(PAGE)
    for segment in segments:
        # A segment is mapped, so it must have the same place in its page in the file as in memory.
        contents += bytes(-len(contents) % PAGE + segment.address % PAGE)
        size = len(segment.contents)
        place = (len(contents), segment.address, segment.address)
        headers += PROGRAM_HEADER.pack(PT_LOAD, *place, size, size, segment.flags, PAGE)
        contents += segment.contents
    contents[: len(headers)] = headers
    return bytes(contents)
