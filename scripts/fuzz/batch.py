"""Builds, analyses, emulates and judges programs, many at a time, since starting the tools costs the most."""

import json
import shlex
import shutil
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from .builds import Build, ToolError, build_of, run_tool
from .emulator import measure
from .generator import generate
from .judge import Json, Verdict, judge
from .program import Program

# So many seeds in a row share a build.
BATCH_SIZE = 40


class AnalysisError(Exception):
    """joulebound has crashed, hung, or refused a valid program."""


@dataclass(frozen=True)
class Options:
    joulebound: str
    keep: Path | None
    timeout: float


def batches(seeds: range, step: int) -> list[list[int]]:
    grouped: dict[int, list[int]] = {}
    for seed in seeds[::step]:
        grouped.setdefault(seed // BATCH_SIZE, []).append(seed)
    return list(grouped.values())


def build_of_seed(seed: int) -> Build:
    return build_of(seed // BATCH_SIZE)


def analyse(build: Build, folder: Path, options: Options) -> Json:
    command = [options.joulebound, *build.analysis_arguments()]
    try:
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=options.timeout, check=False)
    except subprocess.TimeoutExpired as error:
        raise AnalysisError(f"no answer in {options.timeout:g} s") from error
    if done.returncode != 0:
        raise AnalysisError(f"exit status {done.returncode}: {done.stderr.strip()[-600:]}")
    try:
        report: Json = json.loads(done.stdout)
    except json.JSONDecodeError as error:
        raise AnalysisError(f"the output is not JSON: {error}") from error
    return report


def judge_together(build: Build, programs: list[Program], folder: Path, options: Options) -> list[Verdict]:
    source = build.unit([f"{program.types}\n{program.code}" for program in programs])
    (folder / f"program.{build.extension}").write_text(source)
    commands = build.program_commands(programs)
    script = [*map(shlex.join, commands), '"${JOULEBOUND:-joulebound}" ' + shlex.join(build.analysis_arguments())]
    (folder / "build.sh").write_text("\n".join(script) + "\n")
    for command in commands:
        run_tool(command, folder)
    report = analyse(build, folder, options)
    initial = {name: data for program in programs for name, data in program.initial.items()}
    return [
        judge(program, calls, report, initial) for program, calls in zip(programs, measure(build, programs, folder))
    ]


def run_programs(build: Build, programs: list[Program], options: Options) -> list[Verdict]:
    """Where a tool fails, halves the programs until it is plain which of them it fails on."""
    first, last = programs[0].seed, programs[-1].seed
    failure: Exception | None = None
    with tempfile.TemporaryDirectory(prefix="joulebound-fuzz-") as name:
        try:
            verdicts = judge_together(build, programs, Path(name), options)
        except (AnalysisError, ToolError) as error:
            failure = error
            verdicts = [Verdict(program.seed, program.features) for program in programs]
        if options.keep and (failure or any(verdict.faults for verdict in verdicts)):
            kept = options.keep / (str(first) if first == last else f"{first}..{last + 1}")
            shutil.copytree(
                name, kept, dirs_exist_ok=True, ignore=shutil.ignore_patterns("requests", "executable", "*.o")
            )
    if failure is None:
        return verdicts

    if len(programs) > 1:
        middle = len(programs) // 2
        verdicts = run_programs(build, programs[:middle], options) + run_programs(build, programs[middle:], options)
        if any(verdict.faults or verdict.tool_error for verdict in verdicts):
            return verdicts
    if isinstance(failure, AnalysisError):
        verdicts[0].faults.append(str(failure))
    else:
        verdicts[0].tool_error = str(failure)
    return verdicts


def run_batch(seeds: list[int], step: int, options: Options, isolate: bool) -> list[Verdict]:
    build = build_of_seed(seeds[0])
    programs = [generate(seed, build.is_cpp) for seed in seeds]
    verdicts = run_programs(build, programs, options)
    for program, verdict in zip(programs, verdicts):
        if verdict.faults or verdict.tool_error:
            # Which object lies next to which can matter, so a fault may need the rest of its batch.
            alone = run_programs(build, [program], options)[0] if isolate and len(programs) > 1 else None
            if alone and (alone.faults or alone.tool_error):
                verdict.reproduction = f"--seeds {program.seed}..{program.seed + 1}"
            else:
                verdict.reproduction = f"--seeds {seeds[0]}..{seeds[-1] + 1}" + (f" --step {step}" if step > 1 else "")
    return verdicts
