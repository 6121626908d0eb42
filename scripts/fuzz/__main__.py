"""Holds joulebound's bounds for generated programs against qemu.

Exit status: 0 none is wrong; 1 a wrong bound, a crash or a hang; 2 bad usage, or a compiler or qemu has failed.
"""

import argparse
import os
import re
import shutil
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from .batch import BATCH_SIZE, Options, batches, build_of_seed, run_batch
from .judge import Verdict


def seed_range(text: str) -> range:
    match = re.fullmatch(r"(\d+)\.\.(\d+)", text)
    if not match or int(match[1]) >= int(match[2]):
        raise argparse.ArgumentTypeError("expected a range that is not empty, such as 0..400")
    return range(int(match[1]), int(match[2]))


def positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("expected 1 or more")
    return int(text)


def executable(text: str) -> str:
    path = shutil.which(text)
    if path is None:
        raise argparse.ArgumentTypeError(f"`{text}` is not an executable")
    return os.path.abspath(path)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser("fuzz", description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("--joulebound", metavar="PATH", type=executable, default="joulebound", help="the binary to judge")
    seeds = f"a program for each seed from A to before B; {BATCH_SIZE} in a row share a build (default: 0..400)"
    add("--seeds", metavar="A..B", type=seed_range, default=range(400), help=seeds)
    add("--step", metavar="N", type=positive, default=1, help="only every Nth seed, for more builds of fewer programs")
    add("--jobs", metavar="N", type=positive, default=os.cpu_count(), help="batches at a time (default: one a core)")
    add("--keep", metavar="DIR", type=Path, help="leave the source, build.sh and ELF file of each failure here")
    add("--timeout", metavar="SECONDS", type=float, default=300, help="for one analysis (default: 300)")
    add("--no-isolate", action="store_true", help="do not try whether a wrong program is also wrong alone")
    add("--list", action="store_true", help="print a line for each program")
    add("--features", action="store_true", help="print the counts for each construct")
    return parser.parse_args()


def share(part: int, whole: int) -> str:
    return "all" if part == whole else "some" if part else "none"


def print_verdict(verdict: Verdict, lists_all: bool) -> None:
    build = build_of_seed(verdict.seed)
    if verdict.faults or verdict.tool_error:
        print(f"{'WRONG' if verdict.faults else 'NOT JUDGED'} {verdict.seed} ({build}); again: {verdict.reproduction}")
        print(f"    {verdict.faults[0] if verdict.faults else verdict.tool_error}", flush=True)
    elif lists_all:
        counts = {"bounded": verdict.bounded, "exact": verdict.exact, "stack": verdict.stack_bounded}
        shares = ", ".join(f"{name} {share(count, verdict.judged)}" for name, count in counts.items())
        print(f"{verdict.seed} ({build.route} {build.target.name} {build.flags[0]}): {shares}")


def print_features(verdicts: list[Verdict]) -> None:
    used = Counter(feature for verdict in verdicts for feature in verdict.features)
    bounded = Counter(feature for verdict in verdicts if verdict.bounded for feature in verdict.features)
    wrong = Counter(feature for verdict in verdicts if verdict.faults for feature in verdict.features)
    print(f"{'construct':28} programs bounded wrong")
    for feature in sorted(used):
        print(f"{feature:28} {used[feature]:8} {bounded[feature]:7} {wrong[feature]:5}")


def main() -> int:
    arguments = parse_arguments()
    options = Options(arguments.joulebound, arguments.keep, arguments.timeout)
    work = partial(run_batch, step=arguments.step, options=options, isolate=not arguments.no_isolate)
    verdicts: list[Verdict] = []
    with ProcessPoolExecutor(arguments.jobs) as pool:
        for results in pool.map(work, batches(arguments.seeds, arguments.step)):
            for verdict in results:
                print_verdict(verdict, arguments.list)
            verdicts += results

    if arguments.features:
        print_features(verdicts)
    wrong = sum(bool(verdict.faults) for verdict in verdicts)
    not_judged = sum(verdict.tool_error is not None for verdict in verdicts)
    print(f"{len(verdicts)} programs: {wrong} wrong, {not_judged} not judged")
    print(
        f"{sum(verdict.judged for verdict in verdicts)} calls judged:",
        f"{sum(verdict.bounded for verdict in verdicts)} with an upper bound on instructions,",
        f"{sum(verdict.exact for verdict in verdicts)} exact,",
        f"{sum(verdict.stack_bounded for verdict in verdicts)} with one on the stack",
    )
    return 1 if wrong else 2 if not_judged else 0


if __name__ == "__main__":
    sys.exit(main())
