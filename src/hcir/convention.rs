//! All that the rest of the program knows of a target: its registers, and how it calls.

use super::{Root, Var, Width};

/// How a target calls functions.
#[derive(Debug)]
pub struct Convention {
    pub register_names: &'static [&'static str],
    pub arguments: &'static [u8],
    pub results: &'static [u8],
    /// What a callee must leave as it found it, the stack pointer included.
    pub preserved: &'static [u8],
    pub stack_pointer: u8,
    pub link: u8,
    /// The offset of the first argument on the stack. The callee owns all below it.
    pub stack_arguments: i32,
    /// From this place on, an argument that is aligned to 8 bytes skips an odd word.
    pub first_paired_word: usize,
    /// Whether an argument takes one word whatever its size, as it may where there is no machine code.
    pub word_for_each_argument: bool,
    /// Whether a division without a result raises an exception.
    pub division_traps: bool,
}

impl Convention {
    /// Where the word at this place in the argument list is on entry.
    pub fn argument_word(&self, index: usize) -> Var {
        match self.arguments.get(index) {
            Some(&register) => Var::Register(register),
            None => Var::Slot { offset: self.stack_arguments + 4 * (index - self.arguments.len()) as i32, bytes: 4 },
        }
    }

    /// The inverse of [`Self::argument_word`].
    pub fn argument_index(&self, word: Var) -> Option<u8> {
        (0..=u8::MAX).find(|&index| self.argument_word(index.into()) == word)
    }

    pub fn name(&self, var: Var) -> String {
        match var {
            Var::Register(number) => self.register_names[usize::from(number)].into(),
            Var::Temporary(number) => format!("t{number}"),
            Var::Value(number) => format!("value{number}"),
            Var::Slot { offset, bytes } => {
                let kind = if offset < 0 { "local" } else { "stack" };
                let width = if bytes == 4 { String::new() } else { format!("x{bytes}") };
                format!("{kind}{}{width}", offset.unsigned_abs())
            }
            Var::Cell { root, offset, bytes } => {
                let root = match root {
                    Root::Frame => "frame".into(),
                    Root::Global(symbol) => format!("global{symbol}"),
                    Root::Argument(index) => self.name(self.argument_word(index.into())),
                };
                let place = format!("{root}_{}{}", if offset < 0 { "minus" } else { "" }, offset.unsigned_abs());
                match var.as_extreme() {
                    Some((Width { bits, signed }, is_greatest)) => format!(
                        "{}_{}{bits}_at_{root}",
                        if is_greatest { "max" } else { "min" },
                        if signed { 's' } else { 'u' }
                    ),
                    None if bytes == 0 => format!("length_at_{place}"),
                    None => format!("at_{place}x{bytes}"),
                }
            }
        }
    }
}
