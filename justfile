set positional-arguments

# List the recipes
default:
    @just --list --unsorted

# Verify the assertions of files or a folder; annotated copies go to target/annotated
verify *arguments:
    @cargo run --release --quiet -- verify --annotate target/annotated "$@"

# Infer bounds
analyze *arguments:
    @cargo run --release --quiet -- analyze "$@"

# Execute calls in the simulator
run *arguments:
    @cargo run --release --quiet -- run "$@"

# List or query the derived relations
facts *arguments:
    @cargo run --release --quiet -- facts "$@"

# Print the Horn clauses
hcir *arguments:
    @cargo run --release --quiet -- hcir "$@"

# Run the tests
test *arguments:
    cargo test --locked "$@"

# Check formatting, and run clippy with warnings denied
lint:
    cargo fmt --check
    cargo clippy --locked --all-targets -- --deny warnings
    shellcheck scripts/* .ci/run
