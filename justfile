set positional-arguments

# List the recipes
default:
    @just --list --unsorted

# Verify the assertions of files or a folder; annotated copies go to target/annotated
verify *arguments: (_make arguments)
    @cargo run --quiet -- verify --annotate target/annotated "$@"

# Infer bounds
analyze *arguments: (_make arguments)
    @cargo run --quiet -- analyze "$@"

# Show the results in a browser, with an editor
serve *arguments: (_make arguments)
    @cargo run --quiet -- serve "$@"

# Execute calls in the simulator
run *arguments: (_make arguments)
    @cargo run --quiet -- run "$@"

# Show where a function's cost arises, or why it has no bound
explain *arguments: (_make arguments)
    @cargo run --quiet -- explain "$@"

# Find the best arguments that meet a budget
tune *arguments: (_make arguments)
    @cargo run --quiet -- tune "$@"

# Write run-time checks for what is left unproved
instrument *arguments: (_make arguments)
    @cargo run --quiet -- instrument "$@"

# List or query the derived relations
facts *arguments: (_make arguments)
    @cargo run --quiet -- facts "$@"

# Print the Horn clauses
hcir *arguments: (_make arguments)
    @cargo run --quiet -- hcir "$@"

# Fit a model to measured energies
calibrate *arguments:
    @cargo run --quiet -- calibrate "$@"

# List the shipped models
models *arguments:
    @cargo run --quiet -- models "$@"

# Count what gets a bound in a folder of programs; other options go to `analyze`
survey *arguments:
    @cargo build --release --quiet
    @scripts/survey "$@" --joulebound "${CARGO_TARGET_DIR:-target}/release/joulebound"

# Measure time and peak memory beside clang's; `just bench --help` has the options
bench *arguments:
    @cargo build --release --quiet
    @scripts/bench "$@" --joulebound "${CARGO_TARGET_DIR:-target}/release/joulebound"

# Hold the bounds of generated programs against qemu; `just fuzz --help` has the options
fuzz *arguments:
    @cargo build --release --quiet
    @PYTHONPATH=scripts python3 -m fuzz --joulebound "${CARGO_TARGET_DIR:-target}/release/joulebound" "$@"

# Run the tests
test *arguments:
    cargo test --locked "$@"

# Check formatting, and run clippy, shellcheck, mypy, flake8, tsc and eslint with warnings denied
lint:
    cargo fmt --check
    cargo clippy --locked --all-targets -- --deny warnings
    shellcheck scripts/bootstrap scripts/check-install .ci/run
    mypy --strict --cache-dir target/mypy --scripts-are-modules scripts/survey scripts/bench
    mypy --strict --cache-dir target/mypy scripts/fuzz
    flake8 --max-line-length 120 --extend-ignore E203 scripts/fuzz
    npm --prefix web run --silent lint

# An example that has a Makefile is built first
_make arguments:
    @folder="${1%% *}"; case "$folder" in testdata/* | ./testdata/*) [ ! -f "$folder/Makefile" ] || make --silent -C "$folder" >&2 ;; esac
