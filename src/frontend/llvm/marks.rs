//! Finds where the machine code of each IR block starts.
//!
//! The assembly names blocks in comments. A label is put at each, which changes no code, and carries
//! the name through the assembler and the linker.

use std::collections::BTreeMap;

use super::syntax::Module;

const PREFIX: &str = "joulebound.block.";

/// For each function, the block that starts at each address.
pub type Marks = BTreeMap<String, BTreeMap<u32, String>>;

/// `start` makes a label local to the assembly, where it need not reach a linker.
pub fn with_marks(assembly: &str, module: &Module, start: &str) -> String {
    let (mut marked, mut function) = (String::new(), "");
    for (number, line) in assembly.lines().enumerate() {
        marked.extend([line, "\n"]);
        let Some((label, comment)) = line.split_once(':') else { continue };
        if module.function(label.trim_matches('"')).is_some() {
            function = label.trim_matches('"');
        } else if label.starts_with(".LBB") || label.get(1..).is_some_and(|label| label.starts_with(" %bb.")) {
            let block = comment.split_once('%').map_or("", |(_, name)| name.trim().trim_matches('"'));
            let coded: String = format!("{function}\n{block}").bytes().map(|byte| format!("{byte:02x}")).collect();
            marked += &format!("{start}{PREFIX}{number:09}.{coded}:\n");
        }
    }
    marked
}

/// Of several blocks at one address, all but the last are empty.
pub fn read<'a>(labels: impl Iterator<Item = (&'a str, u32)>) -> Marks {
    let own: BTreeMap<_, _> =
        labels.filter_map(|(name, address)| Some(((name.split_once(PREFIX)?.1, address), ()))).collect();
    let mut marks = Marks::new();
    for ((name, address), ()) in own {
        let digits = name.split_once('.').map_or("", |(_, coded)| coded).as_bytes().chunks(2);
        let bytes: Vec<_> = digits.filter_map(|pair| u8::from_str_radix(str::from_utf8(pair).ok()?, 16).ok()).collect();
        if let Some((function, block)) = String::from_utf8_lossy(&bytes).split_once('\n') {
            marks.entry(function.into()).or_default().insert(address, block.into());
        }
    }
    marks
}
