//! The simulator's memory: the image, the stack and the arguments, with nothing in between.

use std::collections::BTreeMap;

use crate::hcir::Image;

const HEAP: u32 = 0x3000_0000;
/// The stack pointer at the start, and how far the stack reaches below and above it.
pub const STACK: u32 = 0x3f00_0000;
const STACK_BELOW: u32 = 1 << 22;
const STACK_ABOVE: u32 = 1 << 12;
const GAP: u32 = 0x1000;

struct Area {
    bytes: Vec<u8>,
    writable: bool,
}

pub struct Memory {
    areas: BTreeMap<u32, Area>,
    free: u32,
}

impl Memory {
    pub fn new(image: &Image) -> Self {
        let sections = image.sections.iter().filter(|section| !section.bytes.is_empty());
        let mut areas: BTreeMap<_, _> =
            sections.map(|each| (each.address, Area { bytes: each.bytes.clone(), writable: each.writable })).collect();
        // A compiler may read the whole word that a variable's last byte is in.
        areas.values_mut().for_each(|area| area.bytes.resize(area.bytes.len().next_multiple_of(4), 0));
        areas
            .insert(STACK - STACK_BELOW, Area { bytes: vec![0; (STACK_BELOW + STACK_ABOVE) as usize], writable: true });
        Self { areas, free: HEAP }
    }

    /// The address of this many new zero bytes.
    pub fn allocate(&mut self, bytes: u64) -> Result<u32, String> {
        let (address, bytes) = (self.free, bytes.max(1).next_multiple_of(8));
        let end = u32::try_from(u64::from(address) + bytes).ok().filter(|end| *end < STACK - 2 * STACK_BELOW);
        self.free = (end.ok_or("the arguments are too large for the simulator's memory")? + GAP).next_multiple_of(GAP);
        self.areas.insert(address, Area { bytes: vec![0; bytes as usize], writable: true });
        Ok(address)
    }

    pub fn read(&self, address: u32, bytes: u32) -> Result<u64, String> {
        let area = self.areas.range(..=address).next_back();
        let held = area.and_then(|(start, area)| area.bytes.get((address - start) as usize..)?.get(..bytes as usize));
        Ok(held
            .ok_or_else(|| stray("reads", address))?
            .iter()
            .rev()
            .fold(0, |value, &byte| value << 8 | u64::from(byte)))
    }

    pub fn write(&mut self, address: u32, bytes: u32, value: u64) -> Result<(), String> {
        let Some((start, area)) = self.areas.range_mut(..=address).next_back() else {
            return Err(stray("writes", address));
        };
        let held = area.bytes.get_mut((address - start) as usize..).and_then(|rest| rest.get_mut(..bytes as usize));
        let held = held.ok_or_else(|| stray("writes", address))?;
        if !area.writable {
            return Err("it writes to a constant".into());
        }
        held.copy_from_slice(&value.to_le_bytes()[..bytes as usize]);
        Ok(())
    }
}

fn stray(verb: &str, address: u32) -> String {
    match (STACK - 2 * STACK_BELOW..STACK).contains(&address) {
        true => format!("the stack grows past {} MiB", STACK_BELOW >> 20),
        false => format!("it {verb} address {address:#x}, which is in no argument or variable"),
    }
}
