//! How far a function's frame base is from the stack pointer on entry, by the call frame information.

use std::collections::{BTreeSet, HashMap};

use gimli::{BaseAddresses, CfaRule, CieOrFde, DebugFrame, FrameDescriptionEntry, UnwindContext, UnwindSection};

use super::Reader;

pub struct CallFrames<'a> {
    section: DebugFrame<Reader<'a>>,
    /// By the function's address. None where there are several, as those that the linker drops leave at address 0.
    functions: HashMap<u64, Option<FrameDescriptionEntry<Reader<'a>>>>,
}

impl<'a> CallFrames<'a> {
    /// What cannot be read is left out, and only costs some arguments their place.
    pub fn read(bytes: Reader<'a>) -> Self {
        let (mut section, bases) = (DebugFrame::from(bytes), BaseAddresses::default());
        section.set_address_size(4);
        let (mut functions, mut entries) = (HashMap::new(), section.entries(&bases));
        while let Ok(Some(entry)) = entries.next() {
            if let CieOrFde::Fde(partial) = entry
                && let Ok(function) = partial.parse(DebugFrame::cie_from_offset)
            {
                let address = function.initial_address() & !1;
                functions.entry(address).and_modify(|known| *known = None).or_insert(Some(function));
            }
        }
        Self { section, functions }
    }

    /// How many bytes the register is below the stack pointer on entry, once the prologue has run.
    pub fn depth(&self, function: u64, base: u8, is_stack_pointer: bool) -> Option<i32> {
        let function = self.functions.get(&(function & !1))?.as_ref()?;
        let (bases, mut context) = (BaseAddresses::default(), UnwindContext::new());
        let mut rows = function.rows(&self.section, &bases, &mut context).ok()?;
        let mut depths = BTreeSet::new();
        while let Some(row) = rows.next_row().ok()? {
            match *row.cfa() {
                CfaRule::RegisterAndOffset { register, offset } if register.0 == u16::from(base) => {
                    depths.insert(offset);
                }
                // Once there is a frame pointer, the table no longer follows the stack pointer.
                _ if is_stack_pointer => return None,
                _ => {}
            }
        }
        let deepest = depths.last().filter(|_| is_stack_pointer || depths.len() == 1)?;
        i32::try_from(*deepest).ok()
    }
}
