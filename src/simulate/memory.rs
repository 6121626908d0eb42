//! The simulator's memory: the image, the stack, the arguments, and far from those, devices.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use crate::hcir::Image;

/// Ends the message for an access outside all memory.
pub const STRAY: &str = "which is in no argument or variable";
const HEAP: u32 = 0x3000_0000;
/// The stack pointer at the start, and how far the stack reaches below and above it.
pub const STACK: u32 = 0x3f00_0000;
pub const STACK_BELOW: u32 = 1 << 22;
const STACK_ABOVE: u32 = 1 << 12;
const GAP: u32 = 0x1000;
/// An access that is closer than this to other memory, or to address 0, has strayed from there.
const DEVICE_DISTANCE: u32 = 0x1_0000;

struct Area {
    bytes: Vec<u8>,
    writable: bool,
}

pub struct Memory {
    areas: BTreeMap<u32, Area>,
    free: u32,
    has_devices: bool,
    /// What the next reads of a device give. The last value stays.
    pub devices: BTreeMap<u32, VecDeque<u32>>,
    /// The addresses that the program has loaded from, if they are being noted.
    pub loaded: Option<BTreeSet<u32>>,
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
        Self { areas, free: HEAP, has_devices: image.is_linked, devices: BTreeMap::new(), loaded: None }
    }

    /// The address of this many new zero bytes.
    pub fn allocate(&mut self, bytes: u64) -> Result<u32, String> {
        let (address, bytes) = (self.free, bytes.max(1).next_multiple_of(8));
        let end = u32::try_from(u64::from(address) + bytes).ok().filter(|end| *end < STACK - 2 * STACK_BELOW);
        self.free = (end.ok_or("the arguments are too large for the simulator's memory")? + GAP).next_multiple_of(GAP);
        self.areas.insert(address, Area { bytes: vec![0; bytes as usize], writable: true });
        Ok(address)
    }

    pub fn is_device(&self, address: u32) -> bool {
        let nearest = self.areas.range(..address.saturating_add(DEVICE_DISTANCE)).next_back();
        let end = nearest.map_or(0, |(start, area)| u64::from(*start) + area.bytes.len() as u64);
        self.has_devices && u64::from(address) >= end + u64::from(DEVICE_DISTANCE) && !(HEAP..STACK).contains(&address)
    }

    /// What the program reads.
    pub fn load(&mut self, address: u32, bytes: u8) -> Result<u32, String> {
        if let Some(loaded) = &mut self.loaded {
            loaded.insert(address);
        }
        if self.is_device(address) {
            let values = self.devices.get_mut(&address);
            let value =
                values.and_then(|values| if values.len() > 1 { values.pop_front() } else { values.front().copied() });
            return Ok(value.unwrap_or(0) & u32::MAX >> (32 - 8 * bytes));
        }
        Ok(self.read(address, bytes.into())? as u32)
    }

    /// A device takes whatever it is given.
    pub fn store(&mut self, address: u32, bytes: u8, value: u32) -> Result<(), String> {
        if self.is_device(address) { Ok(()) } else { self.write(address, bytes.into(), value.into()) }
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
        false => format!("it {verb} address {address:#x}, {STRAY}"),
    }
}
