// rustc --crate-type=lib -C opt-level=s -g --remap-path-prefix "$PWD"=. --emit=llvm-ir filter.rs -o rustc.ll
#![no_std]

#[unsafe(no_mangle)]
pub fn apply(samples: &[i16], rounds: u32) -> i32 {
    let mut total = 0i32;
    for _ in 0..rounds {
        for sample in samples {
            total = total.rotate_left(3) ^ i32::from(*sample);
        }
    }
    total
}
