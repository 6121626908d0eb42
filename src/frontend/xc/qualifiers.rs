//! Takes out of XC what makes no difference to the code, and gives each of its types one word.

use crate::frontend::c_tokens::Tokens;
use crate::source::Source;

pub const STREAMING: &str = "__xc_streaming";
pub const INTERFACE: &str = "__xc_interface";

pub fn simplify(source: &Source) -> Source {
    let tokens = Tokens::new(source);
    let mut output: Vec<String> = tokens.all().map(|at| tokens.text(at).to_owned()).collect();
    let mut at = 0;
    while at < output.len() {
        if tokens.text(at) == "extern" && tokens.text(at + 1) == "\"C\"" && tokens.text(at + 2) == "{" {
            output[tokens.partner(at + 2)].clear();
        }
        let Some((end, text)) = rewrite(&tokens, at) else {
            at += 1;
            continue;
        };
        let end = end.min(output.len());
        output[at..end].fill(" ".into());
        (output[at], at) = (format!("{text} "), end);
    }
    tokens.rewritten(output, |_, _| None)
}

/// Where the construct that starts at `at` ends, and what it becomes.
fn rewrite<'a>(tokens: &Tokens<'a>, at: usize) -> Option<(usize, &'a str)> {
    let (before, text) = (tokens.before(at), |distance: usize| tokens.text(at + distance));
    let after = |opening: usize| tokens.partner(at + opening) + 1;
    let follows_star = before == "*" || ["const", "volatile"].contains(&before) && tokens.before(at - 1) == "*";
    let starts_declaration = matches!(
        tokens.text(at.wrapping_sub(2)),
        "" | "(" | "," | ";" | "{" | "}" | "streaming" | "in" | "out" | "buffered"
    );
    let is_width = text(2).starts_with(|c: char| c.is_ascii_digit())
        && (before == "buffered" || !["?", "case"].contains(&before) && ![",", ";"].contains(&text(3)));
    Some(match (text(0), text(1)) {
        _ if matches!(before, "." | "->" | "struct" | "union" | "enum") => return None,
        ("[", "[") => (after(0), ""),
        ("extern", "\"C\"") if text(2) == "{" => (at + 3, ""),
        ("extern", "\"C\"") => (at + 2, "extern"),
        ("unsafe", next) if follows_star || next == "{" || tokens.is_word(at + 1) => (at + 1, ""),
        ("alias" | "movable" | "restrict", _) if follows_star => (at + 1, ""),
        ("in" | "out" | "buffered" | "void", "port") | ("in" | "out" | "buffered", "buffered" | "in" | "out") => {
            (at + 1, "")
        }
        // Not a bit field of that name.
        ("port", ":") if is_width => (at + 3 + usize::from(text(3) == "?"), "port"),
        ("streaming", "chanend") => (at + 2, STREAMING),
        ("streaming", "chan") => (at + 1, ""),
        ("on", _) if tokens.is_word(at + 1) && text(2) == "[" && tokens.text(after(2)) == ":" => (after(2) + 1, ""),
        ("on", _) if tokens.is_word(at + 1) && text(2) == ":" => (at + 3, ""),
        ("extends", "client") if text(4) == ":" && text(5) == "{" => (after(5), ""),
        ("interface", "{") => (after(1), INTERFACE),
        ("interface", _) if tokens.is_word(at + 1) && text(2) == "{" => (after(2), INTERFACE),
        ("interface", _) if tokens.is_word(at + 1) => (at + 2 + usize::from(text(2) == "?"), INTERFACE),
        ("client" | "server", "interface") => (at + 1, ""),
        ("client" | "server", _) if tokens.is_word(at + 1) => (at + 2 + usize::from(text(2) == "?"), INTERFACE),
        ("?", _) if matches!(before, "&" | "*" | "alias" | "movable" | "unsafe") => (at + 1, ""),
        ("?", _) if starts_declaration && matches!(before, "chanend" | "port" | "timer" | "clock") => (at + 1, ""),
        _ => return None,
    })
}
