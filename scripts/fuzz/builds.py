"""The compilers and flags of a batch, and the commands that build it."""

import os
import shlex
import shutil
import subprocess
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from random import Random

from .program import Program

PRELUDE = (Path(__file__).parent / "prelude.h").read_text()
COMMON_FLAGS = ["-w", "-ffreestanding"]
CPP_FLAGS = ["-std=gnu++17", "-fno-exceptions", "-fno-rtti", "-Wno-narrowing"]


class ToolError(Exception):
    """A compiler or the emulator has failed, so nothing can be said of joulebound."""


@dataclass(frozen=True)
class Target:
    name: str
    gcc: list[str]
    clang_flags: list[str]
    libraries: list[str]
    qemu: str


CORTEX_M0 = Target(
    "cortex-m0",
    ["arm-none-eabi-gcc", "-mcpu=cortex-m0", "-mthumb"],
    ["--target=thumbv6m-none-eabi", "-mcpu=cortex-m0"],
    ["c", "gcc"],
    "qemu-arm",
)
RV32 = Target(
    "rv32",
    ["riscv64-unknown-elf-gcc", "-march=rv32imac", "-mabi=ilp32"],
    ["--target=riscv32-unknown-elf", "-march=rv32imac", "-mabi=ilp32"],
    ["gcc"],
    "qemu-riscv32",
)

# `gcc` and `clang` hand joulebound an ELF file. `isa` and `llvm` hand it the source, to analyse at that level.
# The batches take turns, so that a few in a row cover every route on both targets.
ROUTES = ["gcc", "clang", "llvm", "gcc", "clang", "gcc", "isa", "gcc", "llvm", "clang", "gcc"]


@dataclass(frozen=True)
class Build:
    route: str
    target: Target
    is_cpp: bool
    flags: list[str]

    @property
    def is_from_source(self) -> bool:
        return self.route in ("isa", "llvm")

    @property
    def extension(self) -> str:
        return "cpp" if self.is_cpp else "c"

    def __str__(self) -> str:
        return " ".join([self.route, self.target.name, self.extension, *self.flags])

    def compiler(self) -> list[str]:
        program = self.target.gcc if self.route == "gcc" else [clang(), *self.target.clang_flags]
        return program + COMMON_FLAGS + (CPP_FLAGS if self.is_cpp else [])

    def commands(self, stem: str, flags: list[str], linker_flags: list[str]) -> list[list[str]]:
        """They make `stem`.elf."""
        source, output = f"{stem}.{self.extension}", ["-o", f"{stem}.elf"]
        libraries = [f"-l{name}" for name in self.target.libraries]
        link = ["-nostdlib", "-Wl," + ",".join(linker_flags)]
        if self.route == "gcc":
            return [[*self.compiler(), *flags, source, *link, *libraries, *output]]
        compile_only = [*self.compiler(), *flags, "-c", source]
        if "-flto" in flags:
            paths = [library_path(tuple(self.target.gcc), name) for name in self.target.libraries]
            return [compile_only, [lld(), *linker_flags, f"{stem}.o", *paths, *output]]
        return [compile_only, [*self.target.gcc, f"{stem}.o", *link, *libraries, *output]]

    def program_commands(self, programs: list[Program]) -> list[list[str]]:
        if self.is_from_source:
            return []
        linker_flags = ["--entry=0"]
        if "-ffunction-sections" in self.flags:
            linker_flags += ["--gc-sections", *(f"--undefined={program.kernel}" for program in programs)]
        return self.commands("program", self.flags, linker_flags)

    def analysis_arguments(self) -> list[str]:
        """Afterwards `program.elf` is the code that the bounds describe."""
        subject = ["program.elf"]
        if self.is_from_source:
            subject = ["program.c", "--target", self.target.name, "--level", self.route, *self.flags, "--keep", "."]
        return ["analyze", *subject, "--resource", "instructions", "--resource", "stack", "--format", "json"]

    def unit(self, parts: list[str]) -> str:
        text = "\n\n".join([PRELUDE, *parts])
        return f'extern "C" {{\n{text}\n}}\n' if self.is_cpp else f"{text}\n"


@cache
def clang() -> str:
    names = [os.environ.get("JOULEBOUND_CLANG", "clang"), *(f"clang-{version}" for version in range(19, 13, -1))]
    return next((name for name in names if shutil.which(name)), names[0])


@cache
def lld() -> str:
    """It must be as new as clang to read its bitcode."""
    own = run_tool([clang(), "-print-prog-name=ld.lld"], Path()).strip()
    return own if shutil.which(own) else "ld.lld"


@cache
def library_path(gcc: tuple[str, ...], name: str) -> str:
    return run_tool([*gcc, f"-print-file-name=lib{name}.a"], Path()).strip()


def run_tool(command: list[str], folder: Path) -> str:
    try:
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    except OSError as error:
        raise ToolError(f"cannot run {command[0]}: {error}") from error
    if done.returncode != 0:
        raise ToolError(f"{shlex.join(command)}\n{done.stderr[:2000]}")
    return done.stdout


def build_of(batch: int) -> Build:
    random = Random(f"build {batch}")
    route, target = ROUTES[batch % len(ROUTES)], [CORTEX_M0, RV32][batch % 2]
    levels = ["-O0", "-O1", "-Os", "-Os", "-O2", "-O2", "-O2", "-O3"]
    if route in ("isa", "llvm"):
        return Build(route, target, False, [random.choice(levels)])

    version = random.randint(2, 5)
    is_cpp = random.random() < 0.2
    flags = [random.choice([*levels, "-Og"]), "-g", f"-gdwarf-{version}"]
    chances = {
        "-flto": 0.15,
        "-fdebug-types-section": 0.2 * (version >= 4),
        "-ffunction-sections": 0.4,
        "-fdata-sections": 0.4,
        "-fno-strict-aliasing": 0.25,
        "-fno-omit-frame-pointer": 0.1,
        "-fcommon": 0.1 * (not is_cpp),
        "-msave-restore": 0.15 * (target is RV32),
        "-mcmodel=medany": 0.2 * (target is RV32),
    }
    if route == "gcc":
        chances |= {random.choice(["-fsection-anchors", "-fno-section-anchors"]): 0.4, "-gstrict-dwarf": 0.1}
    flags += [flag for flag, chance in chances.items() if random.random() < chance]
    if route == "clang" and target is RV32 and "-flto" in flags:
        # Before version 15, lld cannot relax.
        flags.append("-mno-relax")
    return Build(route, target, is_cpp, flags)
