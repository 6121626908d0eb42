//! The headers that are built in.

use super::Target;

macro_rules! headers {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../../include/xs1/", $name)))),*] };
}

const XS1: [(&str, &str); 11] = headers![
    "xs1.h",
    "xs1_resources.h",
    "xclib.h",
    "xccompat.h",
    "platform.h",
    "print.h",
    "assert.h",
    "math.h",
    "stdio.h",
    "stdlib.h",
    "string.h"
];

/// Each with its text. The other targets have those of their C library.
pub fn of(target: Target) -> &'static [(&'static str, &'static str)] {
    if target == Target::Xs1 { &XS1 } else { &[] }
}
