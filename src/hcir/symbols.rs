//! What a symbol says of the source function that it was compiled from.

use std::borrow::Cow;

use cpp_demangle::{DemangleOptions, Symbol};

/// How the code of a symbol relates to its source function. Each differs more than the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Derivation {
    Original,
    /// The function itself, under a name that is unique in the whole program.
    Renamed,
    /// All of the function, for some of its callers, and perhaps with other arguments.
    Specialised,
    /// A part of the function, or a clone of a kind that is not known.
    Fragment,
}

impl Derivation {
    /// From the suffixes that GCC and clang add, as in `send.part.0.constprop.1`.
    pub fn of(symbol: &str) -> Self {
        let mut derivation = Self::Original;
        for suffix in symbol.split('.').skip(1) {
            let is_serial_number = derivation != Self::Original && suffix.bytes().all(|byte| byte.is_ascii_digit());
            derivation = derivation.max(match suffix {
                _ if is_serial_number => continue,
                "lto_priv" | "localalias" | "llvm" | "__uniq" => Self::Renamed,
                "constprop" | "isra" | "specialized" | "argelim" | "argprom" => Self::Specialised,
                _ => Self::Fragment,
            });
        }
        derivation
    }
}

/// The symbol without the suffixes of a clone.
pub fn original(symbol: &str) -> &str {
    symbol.split('.').next().unwrap_or(symbol)
}

pub fn is_mangled(symbol: &str) -> bool {
    symbol.starts_with("_Z")
}

/// The source function's name with its namespaces and classes, as in `dsp::Gain::apply`. It has no template
/// arguments, and every operator is called `operator`.
pub fn source_name(symbol: &str) -> Cow<'_, str> {
    let symbol = original(symbol);
    match is_mangled(symbol).then(|| demangled(symbol)).flatten() {
        Some(name) => without_brackets(&name).into(),
        None => symbol.into(),
    }
}

/// The name without its namespaces and classes.
pub fn unqualified(name: &str) -> &str {
    name.rsplit("::").next().unwrap_or(name)
}

/// Whether `name` is the qualified name, or an end of it.
pub fn is_short_for(name: &str, qualified: &str) -> bool {
    qualified.strip_suffix(name).is_some_and(|scope| scope.is_empty() || scope.ends_with("::"))
}

fn demangled(symbol: &str) -> Option<String> {
    let options = DemangleOptions::new().no_params().no_return_type();
    Symbol::new(symbol.as_bytes()).ok()?.demangle_with_options(&options).ok()
}

/// Leaves out template arguments, ABI tags, `(anonymous namespace)`, and the sign of an operator.
fn without_brackets(name: &str) -> String {
    let (mut plain, mut depth) = (String::new(), 0_usize);
    for letter in name.chars() {
        let is_in_word = letter.is_alphanumeric() || letter == '_';
        if depth == 0 && !is_in_word && unqualified(&plain) == "operator" {
            break;
        }
        match letter {
            '<' | '(' | '[' => depth += 1,
            '>' | ')' | ']' => depth = depth.saturating_sub(1),
            _ if depth == 0 => plain.push(letter),
            _ => {}
        }
    }
    Vec::from_iter(plain.split("::").map(str::trim).filter(|part| !part.is_empty())).join("::")
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;

    #[rstest]
    #[case("send", Derivation::Original)]
    #[case("send.lto_priv.0", Derivation::Renamed)]
    #[case("send.llvm.8127364", Derivation::Renamed)]
    #[case("send.constprop.0.isra.0", Derivation::Specialised)]
    #[case("send.specialized.1", Derivation::Specialised)]
    #[case("send.part.0.constprop.0", Derivation::Fragment)]
    #[case("send.cold", Derivation::Fragment)]
    #[case("send.1", Derivation::Fragment)]
    fn tells_clones_apart(#[case] symbol: &str, #[case] expected: Derivation) {
        assert_eq!(Derivation::of(symbol), expected);
    }

    #[rstest]
    #[case("send.isra.0", "send")]
    #[case("_ZNK3dsp4Gain5applyEi.constprop.0", "dsp::Gain::apply")]
    #[case("_ZN12_GLOBAL__N_14stepEv", "step")]
    #[case("_ZN4RingIiE4pushEi", "Ring::push")]
    #[case("_ZN4RingD2Ev", "Ring::~Ring")]
    #[case("_ZN4RinglsEi", "Ring::operator")]
    fn finds_the_name_in_the_source(#[case] symbol: &str, #[case] expected: &str) {
        assert_eq!(source_name(symbol), expected);
    }
}
