//! joulebound's own memory functions, since XMOS's library is not at hand.

use crate::source::Source;

macro_rules! functions {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../../../runtime/xs1/", $name, ".c")))),*] };
}

/// None of them calls another.
const FUNCTIONS: [(&str, &str); 6] = functions!["memcpy", "__memcpy_4", "memmove", "memset", "memcmp", "strlen"];

/// Each function, with its C.
pub fn functions() -> impl Iterator<Item = (&'static str, Source)> {
    FUNCTIONS.into_iter().map(|(name, text)| (name, Source::new(&format!("<joulebound>/{name}.c"), text)))
}

pub fn assumption(name: &str) -> String {
    format!("`{name}` is joulebound's own, not that of XMOS's library")
}
