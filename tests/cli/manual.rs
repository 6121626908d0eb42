//! The manual and the examples of `--help`, held against the binary.
//!
//! The blocks of a page run in order, in one temporary folder that starts with a copy of `testdata`.
//!
//! | A block marked | Is |
//! |---|---|
//! | `sh` | Commands. Each must give exit status 0, unless its comment ends in `exit status N`. |
//! | `console` | The same after `$ `, with what they print. `…` is any text, and on its own any lines. |
//! | `c file=a.c` | Written to that file. With `line=N` after it, it replaces that line. |

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::LazyLock;

use super::*;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// A command is left out only if it contains one of these.
const NOT_RUN: &[(&str, &str)] = &[
    ("scripts/bootstrap ", "it installs packages"),
    ("cargo ", "it builds joulebound; `scripts/check-install` covers installing"),
    ("joulebound-0.1.0.crate", "it needs the archive that `cargo package` makes"),
    ("just test", "it would run itself"),
    ("just bench", "it takes minutes"),
    (" serve ", "it runs until it is stopped; `server.rs` covers it"),
    ("path/to/", "it stands for the reader's own folder"),
    ("PROBLEM.", "it stands for a file of the Termination Problem Database"),
    ("LEON3_BEEBS", "the measurements are in another repository"),
];

fn read(path: impl AsRef<Path>) -> String {
    let path = Path::new(ROOT).join(path);
    fs::read_to_string(&path).unwrap_or_else(|error| panic!("{}: {error}", path.display()))
}

/// The files that match, from the root.
fn files(pattern: &str) -> Vec<PathBuf> {
    let found = glob::glob(&format!("{}/{pattern}", glob::Pattern::escape(ROOT))).unwrap().map(Result::unwrap);
    found.filter(|path| path.is_file()).map(|path| path.strip_prefix(ROOT).unwrap().into()).collect()
}

fn pages() -> Vec<PathBuf> {
    [files("README.md"), files("docs/*.md")].concat()
}

/// The text outside the fenced blocks, and each block with what follows its opening fence.
fn parts(page: &str) -> (String, Vec<(&str, &str)>) {
    let pieces: Vec<_> = page.split("\n```").collect();
    let blocks = pieces.iter().skip(1).step_by(2).map(|block| block.split_once('\n').unwrap());
    (pieces.iter().step_by(2).copied().collect(), blocks.collect())
}

struct Example {
    line: String,
    shown: Vec<String>,
}

fn examples(block: &str, prompt: &str) -> Vec<Example> {
    let mut all: Vec<Example> = Vec::new();
    for line in block.replace("\\\n", "").lines() {
        match line.strip_prefix(prompt) {
            Some(line) => all.push(Example { line: line.into(), shown: Vec::new() }),
            None => all.last_mut().expect("a block starts with a command").shown.push(line.into()),
        }
    }
    all
}

fn line_fits(shown: &str, line: &str) -> bool {
    let Some((start, rest)) = shown.split_once('…') else { return shown == line };
    line.strip_prefix(start)
        .is_some_and(|line| (0..=line.len()).filter_map(|at| line.get(at..)).any(|end| line_fits(rest, end)))
}

fn lines_fit(shown: &[&str], lines: &[&str]) -> bool {
    match shown {
        [] => lines.is_empty(),
        [first, rest @ ..] if first.trim() == "…" => (0..=lines.len()).any(|at| lines_fit(rest, &lines[at..])),
        [first, rest @ ..] => lines.first().is_some_and(|line| line_fits(first, line)) && lines_fit(rest, &lines[1..]),
    }
}

/// The manual's figures are those of clang 14. With another, only the lines without any are compared.
static HAS_SAME_CLANG: LazyLock<bool> = LazyLock::new(|| {
    let version =
        Command::new(std::env::var_os("JOULEBOUND_CLANG").unwrap_or("clang".into())).arg("--version").output();
    version.is_ok_and(|version| String::from_utf8_lossy(&version.stdout).contains("clang version 14."))
});

/// Shell functions for `joulebound`, and for the recipes of the justfile that run it.
fn shell_functions() -> String {
    let justfile = read("justfile");
    let recipes = justfile.lines().zip(justfile.lines().skip(1)).filter_map(|(head, body)| {
        let arguments = body.trim().strip_prefix("@cargo run --quiet -- ")?;
        Some(format!("{}) shift; joulebound {arguments};;\n", head.split(' ').next()?))
    });
    let recipes = String::from_iter(recipes);
    format!(
        r#"joulebound() {{ "$JOULEBOUND" "$@"; }}
        just() {{
            [ ! -f "$2/Makefile" ] || make --silent -C "$2"
            case $1 in {recipes} *) return 127;; esac
        }}"#
    )
}

struct Reader(TempDir);

impl Reader {
    fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        for file in files("testdata/**/*") {
            let copy = folder.path().join(&file);
            fs::create_dir_all(copy.parent().unwrap()).unwrap();
            // Another test may be building an example meanwhile.
            if file.extension().is_none_or(|extension| extension != "elf") {
                fs::copy(Path::new(ROOT).join(file), copy).unwrap();
            }
        }
        Self(folder)
    }

    fn save(&self, name: &str, line: Option<usize>, text: &str) {
        let path = self.0.path().join(name);
        let old = line.map(|_| fs::read_to_string(&path).unwrap());
        let mut lines: Vec<_> = old.as_deref().map_or(vec![text], |old| old.lines().collect());
        lines[line.map_or(0, |line| line - 1)] = text;
        fs::write(path, lines.join("\n") + "\n").unwrap();
    }

    fn follow(&self, Example { line, shown }: &Example) {
        if let Some((_, reason)) = NOT_RUN.iter().find(|(part, _)| line.contains(part)) {
            return println!("`{line}` is not run: {reason}");
        }
        let script = format!("set -eo pipefail; exec 2>&1\n{}\n{line}", shell_functions());
        let mut bash = Command::new("bash");
        bash.args(["-c", &script]).current_dir(&self.0).env("JOULEBOUND", env!("CARGO_BIN_EXE_joulebound"));
        let Outcome { status, out, .. } = Outcome::of(bash.env_remove("CLICOLOR_FORCE"));
        let expected = line.rsplit_once("exit status ").map_or(0, |(_, status)| status.parse().unwrap());
        assert_eq!(status, expected, "`{line}` printed\n{out}");

        let is_comparable = |line: &&str| *HAS_SAME_CLANG || !line.contains(|own: char| own.is_ascii_digit());
        let shown: Vec<_> = shown.iter().map(|line| Some(line.as_str()).filter(is_comparable).unwrap_or("…")).collect();
        assert!(shown.is_empty() || lines_fit(&shown, &Vec::from_iter(out.lines())), "`{line}` printed\n{out}");
    }
}

#[test]
fn the_commands_of_each_page_do_what_it_shows() {
    let mut failed = pages();
    // Each page has its say, whatever an earlier one has done.
    failed.retain(|page| std::panic::catch_unwind(|| follow_page(&read(page))).is_err());
    assert!(failed.is_empty(), "{failed:?}");
}

fn follow_page(page: &str) {
    let reader = Reader::new();
    for (marks, block) in parts(page).1 {
        let mark = |name| marks.split(' ').find_map(|mark| mark.strip_prefix(name));
        match (marks, mark("file=")) {
            (_, Some(name)) => reader.save(name, mark("line=").map(|line| line.parse().unwrap()), block),
            ("sh", _) => examples(block, "").iter().for_each(|example| reader.follow(example)),
            ("console", _) => examples(block, "$ ").iter().for_each(|example| reader.follow(example)),
            _ => {
                let is_command = |line: &str| ["$ ", "just ", "joulebound "].iter().any(|own| line.starts_with(own));
                assert!(!block.lines().any(is_command), "mark this block `sh` or `console`:\n{block}");
            }
        }
    }
}

#[rstest]
#[case("a\nb", "a\nb", true)]
#[case("a", "a\nb", false)]
#[case("a\n…\nd", "a\nb\nc\nd", true)]
#[case("…\nb\n…", "a\nc", false)]
#[case("a…c…e", "abcµe", true)]
#[case("a…c", "abcd", false)]
fn an_ellipsis_stands_for_text_or_lines(#[case] shown: &str, #[case] printed: &str, #[case] fits: bool) {
    assert_eq!(lines_fit(&Vec::from_iter(shown.lines()), &Vec::from_iter(printed.lines())), fits);
}

#[test]
fn the_readme_opens_with_what_the_biquad_gives() {
    let (readme, out) = (read("README.md"), run("verify testdata/biquad").out);
    let blocks = parts(&readme).1;
    assert!(BIQUAD.contains(blocks[0].1));
    for line in blocks[1].1.lines().filter(|line| *HAS_SAME_CLANG || !line.starts_with("#pragma true")) {
        assert!(out.contains(line), "{out}");
    }
}

/// The commands that `--help` lists.
pub fn commands() -> Vec<String> {
    let help = run("--help").out;
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let names = listed.map_while(|line| line.split_whitespace().next()).filter(|name| *name != "help");
    let names: Vec<_> = names.map(String::from).collect();
    assert!(names.contains(&"verify".into()), "{help}");
    names
}

#[test]
fn each_command_has_examples_in_its_help_and_those_on_testdata_run() {
    let reader = Reader::new();
    for name in commands() {
        let help = run(&format!("{name} --help")).out;
        let lines: Vec<_> = help.lines().skip_while(|line| !line.starts_with("Example")).skip(1).collect();
        assert!(lines.iter().any(|line| line.contains(&format!("joulebound {name}"))), "{help}");
        for line in lines.iter().filter(|line| line.contains("testdata/")) {
            reader.follow(&Example { line: line.to_string(), shown: Vec::new() });
        }
    }
}

/// What stands as code in one column of a page's tables.
fn in_column(page: &str, column: usize) -> BTreeSet<String> {
    let cells = page.lines().filter_map(|line| line.strip_prefix('|')?.split('|').nth(column));
    cells
        .flat_map(|cell| cell.split('`').skip(1).step_by(2))
        .map(|code| code.split(' ').next().unwrap().into())
        .collect()
}

#[test]
fn the_reference_has_the_commands_options_and_settings_and_no_others() {
    let (reference, names) = (read("docs/commands.md"), in_column(&read("docs/settings.md"), 0));
    let (options, settings): (BTreeSet<_>, BTreeSet<_>) = names.into_iter().partition(|name| name.starts_with('-'));
    let refusal = run_in(folder(&[("joulebound.toml", "unheard-of = 1")]), "verify .").errors;
    let known = refusal.split_once("the settings are").unwrap().1.split('`').skip(1).step_by(2);
    assert_eq!(settings, known.map(String::from).collect());

    let shared: BTreeSet<_> = settings.iter().map(|name| format!("--{name}")).chain(options).collect();
    let table = reference.split("\n\n").find(|part| part.starts_with("| Command |")).unwrap();
    assert_eq!(in_column(table, 0), commands().into_iter().collect());
    for name in commands() {
        let help = run(&format!("{name} --help")).out;
        let lines = help.lines().filter(|line| line.trim_start().starts_with('-'));
        let options = lines.filter_map(|line| line.split_whitespace().take(2).find(|word| word.starts_with("--")));
        let own = options.filter(|option| *option != "--help" && !shared.contains(*option)).map(String::from);
        let row = table.lines().find(|row| row.starts_with(&format!("| `{name} "))).unwrap();
        assert_eq!(in_column(row, 2), own.collect(), "the options of `{name}`");
    }
}

#[test]
fn the_reference_has_each_model_and_rule_file() {
    let (models, rules) = (in_column(&read("docs/models.md"), 0), in_column(&read("docs/rules.md"), 0));
    for model in run("models --format json").json()["models"].as_array().unwrap() {
        assert!(models.contains(model["name"].as_str().unwrap()), "{}", model["name"]);
    }
    assert_eq!(rules, files("rules/*").iter().map(|file| file.file_name().unwrap().to_str().unwrap().into()).collect());
}

/// As GitHub makes them of the headings.
fn anchors(page: &str) -> Vec<String> {
    let anchor = |heading: &str| {
        let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        words.chars().filter(|own| own.is_alphanumeric() || "-_".contains(*own)).collect()
    };
    parts(page).0.lines().filter(|line| line.starts_with('#')).map(anchor).collect()
}

#[test]
fn links_lead_somewhere_and_the_readme_has_one_to_each_page() {
    let mut broken = Vec::new();
    for page in pages() {
        let prose = parts(&read(&page)).0;
        let links = prose.split("](").skip(1).map(|rest| rest.split(')').next().unwrap());
        for link in links.filter(|link| !link.contains("://")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = Path::new(ROOT).join(if file.is_empty() { page.clone() } else { page.with_file_name(file) });
            if !(target.exists() && (anchor.is_empty() || anchors(&read(target)).iter().any(|own| own == anchor))) {
                broken.push(format!("{}: {link}", page.display()));
            }
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
    for page in files("docs/*.md") {
        assert!(read("README.md").contains(&format!("]({})", page.display())), "{}", page.display());
    }
}

const RELATIONS_HEAD: &str = "# Relations

Every relation that [`facts`](rules.md#looking-at-facts) can list or query, in the order in which they are derived.
This page is generated from the `///` comments in `rules/*.dl`. Edit those, and renew it with
`INSTA_UPDATE=always just test relations_page`.
";

#[test]
fn the_relations_page_is_what_the_rules_say() {
    let (listing, mut page) = (run("facts testdata/factorial").out, String::from(RELATIONS_HEAD));
    for section in listing.split("\n\n") {
        let mut lines = section.lines().map(str::trim);
        let origin = lines.next().unwrap();
        let heading = origin.strip_prefix("rules/").map_or(format!("From {origin}"), |file| format!("`{file}`"));
        page += &format!("\n## {heading}\n\n| Relation | A row says |\n|---|---|\n");
        while let Some(head) = lines.next() {
            let (relation, meaning) = (head.split("  [").next().unwrap(), lines.next().unwrap_or_default());
            assert!(relation.ends_with(')') && meaning.contains('.'), "`{relation}` needs columns and a sentence");
            let (first, rest) = meaning.split_at(meaning.chars().next().unwrap().len_utf8());
            page += &format!("| `{relation}` | {}{} |\n", first.to_uppercase(), rest.replace('|', "\\|"));
        }
    }
    if std::env::var("INSTA_UPDATE").is_ok_and(|update| update == "always") {
        fs::write(Path::new(ROOT).join("docs/relations.md"), &page).unwrap();
    }
    assert!(read("docs/relations.md") == page, "renew it with `INSTA_UPDATE=always just test relations_page`");
}

#[test]
fn the_archive_has_what_the_build_embeds() {
    let manifest: toml::Table = read("Cargo.toml").parse().unwrap();
    let patterns = manifest["package"]["include"].as_array().unwrap().iter().map(|own| own.as_str().unwrap());
    let patterns = patterns.filter_map(|pattern| pattern.strip_prefix('/'));
    let packed: BTreeSet<_> = patterns.flat_map(|pattern| files(&pattern.replace("**", "**/*"))).collect();
    let root = fs::canonicalize(ROOT).unwrap();
    let mut embedded = [files("rules/*"), files("web/styles/*"), files("web/vendor/*"), files("web/src/*")].concat();
    for source in files("src/**/*.rs") {
        for rest in read(&source).replace("include_bytes!", "include_str!").split("include_str!(").skip(1) {
            // Where a macro completes the path, this is its folder.
            let start = root.join(&source).with_file_name(rest.split('"').nth(1).unwrap());
            let path = fs::canonicalize(start).unwrap().strip_prefix(&root).unwrap().to_owned();
            match root.join(&path).is_dir() {
                // Its other files are tools. What it embeds is listed above.
                true if path == Path::new("web") => {}
                true => embedded.extend(files(&format!("{}/*", path.display()))),
                false => embedded.push(path),
            }
        }
    }
    embedded.retain(|file| !packed.contains(file));
    assert!(embedded.is_empty(), "add to `include` in Cargo.toml: {embedded:?}");
}
