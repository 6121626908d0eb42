"""Measures calls in qemu-user, through callers that the kernels' own compiler has compiled.

The callers are linked apart from the kernels, so joulebound never sees them and cannot change what it is judged by.
"""

import os
import re
import resource
import struct
import subprocess
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from . import elf
from .builds import RV32, Build, ToolError, run_tool
from .program import Call, Memory, Program, flatten

DRIVER = (Path(__file__).parent / "driver.h").read_text()
# Above all of the kernels' code.
DRIVER_ADDRESS = 0x400_0000
MAX_NUMBERS = 48
STACK_BYTES = 1024
ARGUMENT_BYTES = 192
BUFFER_BYTES = 1024
BYTES_PER_BUFFER = 128
PAINT = b"\xa5"
# Stops a call that does not end, before its trace fills the disk.
MAX_TRACE_BYTES = 1 << 29


@dataclass(frozen=True)
class Measurement:
    instructions: int
    # Down to the lowest byte that was written. The stack pointer may have gone further.
    stack: int
    # The argument registers on entry, and then the words on the stack.
    words: tuple[int, ...]
    # The values of the pointer arguments.
    addresses: dict[str, int]


def caller(program: Program) -> str:
    positions = count()
    arguments = ", ".join(parameter.argument for parameter in program.parameters)
    arguments = re.sub("@", lambda _: f"numbers[{next(positions)}]", arguments)
    pointer = f"{program.result} (*)({', '.join(parameter.type for parameter in program.parameters)})"
    call = f"(({pointer})probe_pointer)({arguments});"
    return f"{program.types}\nvoid call_{program.kernel}(const int *numbers) {{ {call} }}"


def build_driver(build: Build, programs: list[Program], folder: Path) -> elf.Elf:
    sizes = {
        "MAX_NUMBERS": MAX_NUMBERS,
        "STACK_BYTES": STACK_BYTES,
        "ARGUMENT_BYTES": ARGUMENT_BYTES,
        "BUFFER_BYTES": BUFFER_BYTES,
    }
    macros = "\n".join(f"#define {name} {size}" for name, size in sizes.items())
    (folder / f"driver.{build.extension}").write_text(build.unit([macros, DRIVER, *map(caller, programs)]))
    # `gp` belongs to the kernels, so the driver must not address anything by it.
    flags = ["-O0", *(["-mno-relax"] if build.target is RV32 else [])]
    for command in build.commands("driver", flags, ["--no-relax", f"-Ttext={DRIVER_ADDRESS:#x}"]):
        run_tool(command, folder)
    return elf.read(folder / "driver.elf")


def buffer_addresses(call: Call, driver: elf.Elf) -> dict[str, int]:
    names = [name for name, argument in call.arguments.items() if isinstance(argument, Memory)]
    return {name: driver.symbols["buffers"] + BYTES_PER_BUFFER * (1 + at) for at, name in enumerate(names)}


def request(program: Program, call: Call, kernels: elf.Elf, driver: elf.Elf) -> bytes:
    """What the driver reads to make one call on fresh memory."""
    writes = [(segment.address, segment.contents) for segment in kernels.segments if segment.is_writable]
    # The linker may have dropped a global that nothing uses.
    writes += [
        (kernels.symbols[name], memory.encode()) for name, memory in call.globals.items() if name in kernels.symbols
    ]
    buffers, numbers = buffer_addresses(call, driver), []
    for name, argument in call.arguments.items():
        if isinstance(argument, Memory):
            writes.append((buffers[name], argument.encode()))
            numbers.append(buffers[name])
        else:
            numbers.extend(flatten(argument))
    assert len(numbers) <= MAX_NUMBERS
    global_pointer = kernels.symbols.get("__global_pointer$", 0)
    words = [driver.symbols[f"call_{program.kernel}"], kernels.symbols[program.kernel], global_pointer, *numbers]
    writes += [(driver.symbols["request"], struct.pack(f"<{len(words)}I", *words)), (0, b"")]
    return b"".join(struct.pack("<II", address, len(data)) + data for address, data in writes) + PAINT * STACK_BYTES


def trace(build: Build, marker: int, folder: Path) -> tuple[list[int], bytes]:
    """Runs `executable`. Gives the instructions of each call, and the driver's output."""
    # One line for each instruction of the kernels, and for the one that follows each call.
    ranges = f"0+{DRIVER_ADDRESS:#x},{marker:#x}+1"
    command = [build.target.qemu, "-d", "exec,nochain", "-dfilter", ranges, "-D", "trace", "executable"]
    # The option has an older and a newer name.
    environment = {"PATH": os.environ["PATH"], "QEMU_SINGLESTEP": "1", "QEMU_ONE_INSN_PER_TB": "1"}

    def limit_files() -> None:
        resource.setrlimit(resource.RLIMIT_FSIZE, (MAX_TRACE_BYTES, MAX_TRACE_BYTES))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))

    try:
        with (folder / "requests").open("rb") as requests:
            done = subprocess.run(
                command, cwd=folder, env=environment, stdin=requests, capture_output=True, preexec_fn=limit_files
            )
    except OSError as error:
        raise ToolError(f"cannot run {command[0]}: {error}") from error
    lines = (folder / "trace").read_bytes() if done.returncode == 0 else b""
    (folder / "trace").unlink(missing_ok=True)
    if done.returncode != 0:
        raise ToolError(f"{command[0]} ended with status {done.returncode}: {done.stderr.decode(errors='replace')}")
    # A line reads `Trace 0: 0x7f… [00000000/ADDRESS/…]`, and a part ends within the marker's line.
    parts = re.split(b"/0*%x/" % marker, lines)[:-1]
    return [part.count(b"Trace ") - 1 for part in parts], done.stdout


def measure(build: Build, programs: list[Program], folder: Path) -> list[list[Measurement]]:
    """Makes each call of each program, whose code is in `program.elf`."""
    kernels, driver = elf.read(folder / "program.elf"), build_driver(build, programs, folder)
    (folder / "executable").write_bytes(elf.join(driver, kernels))
    (folder / "executable").chmod(0o700)
    requests = [request(program, call, kernels, driver) for program in programs for call in program.calls]
    (folder / "requests").write_bytes(b"".join(requests))
    counts, output = trace(build, driver.symbols["kernel_returned"], folder)
    dump = struct.Struct(f"<{ARGUMENT_BYTES}s{STACK_BYTES}s")
    if len(counts) != len(requests) or len(output) != len(requests) * dump.size:
        raise ToolError(f"qemu traced {len(counts)} of {len(requests)} calls")
    results = zip(counts, dump.iter_unpack(output))

    def next_measurement(call: Call) -> Measurement:
        instructions, (arguments, stack) = next(results)
        words = struct.unpack(f"<{ARGUMENT_BYTES // 4}I", arguments)
        return Measurement(instructions, len(stack.lstrip(PAINT)), words, buffer_addresses(call, driver))

    return [[next_measurement(call) for call in program.calls] for program in programs]
