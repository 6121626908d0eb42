//! The sections and symbols of a linked ELF file.

use std::collections::BTreeMap;

use object::elf::{self, FileHeader32};
use object::read::elf::{ElfFile32, FileHeader, ProgramHeader, SectionHeader};
use object::{LittleEndian, Object, ObjectKind, ObjectSection, ObjectSymbol, SectionKind, SymbolKind};

use super::attributes;
use super::layout::{self, Placement};
use super::undefined::Undefined;
use crate::frontend::Target;
use crate::hcir::{Image, Section, Symbol, SymbolId};
use crate::source::{InputError, Position};

/// Where the linker is told to put a stand-in for each symbol that no input defines.
pub const UNDEFINED_SECTION: &str = ".joulebound.undefined";

/// The most memory that a section without contents may take.
const SECTION_LIMIT: u64 = 1 << 28;

pub fn is_elf(bytes: &[u8]) -> bool {
    bytes.starts_with(b"\x7fELF")
}

/// A name for a place in the code.
#[derive(Clone)]
pub struct Label {
    pub name: String,
    /// As a pointer holds it, which for Thumb code is with the lowest bit set.
    pub pointer: u32,
    pub bytes: u32,
    pub is_global: bool,
    pub is_defined: bool,
}

pub struct File<'a> {
    parsed: ElfFile32<'a, LittleEndian>,
    pub place: Position,
    pub target: Target,
    /// Whether floating-point arguments are passed in registers of their own.
    pub has_hard_float: bool,
    /// The name of its processor, if the target's default model is of another core.
    pub without_model: Option<String>,
    /// Whether it was linked without the chip's memory map.
    pub has_made_up_addresses: bool,
}

impl<'a> File<'a> {
    pub fn parse(name: &str, bytes: &'a [u8]) -> Result<Self, InputError> {
        let place = Position::new(name, 0);
        let damaged = |error: object::Error| place.error(format!("this ELF file is truncated or damaged: {error}"));
        let foreign = |what: String| {
            place.error(format!("this ELF file is {what}")).help("joulebound reads 32-bit little-endian Arm and RISC-V")
        };
        match bytes.get(4..6) {
            _ if !is_elf(bytes) => return Err(place.error("this is not an ELF file")),
            Some([2, _]) => return Err(foreign("for a 64-bit processor".into())),
            Some([_, 2]) => return Err(foreign("big-endian".into())),
            _ => {}
        }
        let header = FileHeader32::<LittleEndian>::parse(bytes).map_err(damaged)?;
        let parsed = ElfFile32::parse(bytes).map_err(damaged)?;
        let flags: u32 = header.e_flags(LittleEndian).0;
        let (target, has_hard_float) = match parsed.architecture() {
            object::Architecture::Arm => (Target::CortexM0, flags & 0x400 != 0),
            object::Architecture::Riscv32 if flags & 0x8 != 0 => return Err(foreign("for RV32E".into())),
            object::Architecture::Riscv32 => (Target::Rv32, flags & 0x6 != 0),
            other => return Err(foreign(format!("for another processor ({other:?})"))),
        };
        match parsed.kind() {
            ObjectKind::Executable => {}
            ObjectKind::Relocatable => {
                return Err(place.error("this is a relocatable object file").help("link it, and hand in the result"));
            }
            _ => return Err(place.error("this ELF file is not a statically linked executable")),
        }
        parsed.sections().try_for_each(|section| section.data().map(drop)).map_err(damaged)?;
        let mut file =
            Self { parsed, place, target, has_hard_float, without_model: None, has_made_up_addresses: false };
        let debug_strings = file.section(".debug_str");
        let processor = match target {
            Target::Rv32 => attributes::riscv_processor(file.section(".riscv.attributes"), debug_strings),
            _ => attributes::arm_processor(file.section(".ARM.attributes"), debug_strings),
        };
        let processor =
            processor.map_err(|error| file.place.error(format!("the build attributes are damaged: {error}")))?;
        (file.target, file.without_model) = (processor.target, processor.without_model);
        Ok(file)
    }

    /// Empty if there is none.
    pub fn section(&self, name: &str) -> &'a [u8] {
        self.parsed.section_by_name(name).and_then(|section| section.data().ok()).unwrap_or_default()
    }

    pub fn has_compressed_debug_information(&self) -> bool {
        let section = self.parsed.section_by_name(".debug_info").and_then(|own| own.compressed_file_range().ok());
        section.is_some_and(|range| range.format != object::CompressionFormat::None)
    }

    pub fn symbols(&self) -> impl Iterator<Item = (&'a str, u32)> {
        self.parsed.symbols().filter_map(|symbol| Some((symbol.name().ok()?, symbol.address() as u32)))
    }

    /// The symbols that are global, or were so until the linker hid them.
    pub fn external_names(&self) -> impl Iterator<Item = &'a str> {
        let all = self.parsed.symbols();
        let external =
            all.filter(|symbol| symbol.is_global() || symbol.elf_symbol().st_visibility() == elf::STV_HIDDEN);
        external.filter_map(|symbol| symbol.name().ok())
    }

    pub fn address_of(&self, name: &str) -> Option<u32> {
        let symbol = self.parsed.symbols().find(|symbol| symbol.is_global() && symbol.name() == Ok(name))?;
        Some(symbol.address() as u32)
    }

    fn section_of(&self, symbol: &impl ObjectSymbol<'a>) -> Option<impl ObjectSection<'a>> {
        self.parsed.section_by_index(symbol.section_index()?).ok()
    }

    fn is_stand_in(&self, symbol: &impl ObjectSymbol<'a>) -> bool {
        self.section_of(symbol)
            .is_some_and(|section| section.name().is_ok_and(|own| own.starts_with(UNDEFINED_SECTION)))
    }

    /// The functions. Hand-written assembly often leaves their type out, and only makes them global.
    pub fn labels(&self) -> Vec<Label> {
        let label = |symbol: object::read::elf::ElfSymbol32<'a, '_, LittleEndian>| {
            let (section, address) = (self.section_of(&symbol)?, symbol.elf_symbol().st_value.get(LittleEndian));
            let is_inside = u64::from(address) < section.address() + section.size();
            let is_typed = symbol.elf_symbol().st_type() == elf::STT_FUNC;
            let is_untyped = symbol.elf_symbol().st_type() == elf::STT_NOTYPE
                && symbol.is_global()
                && section.kind() == SectionKind::Text
                && !symbol.name().ok()?.starts_with("__");
            (is_inside && (is_typed || is_untyped)).then_some(Label {
                name: symbol.name().ok()?.into(),
                pointer: address | u32::from(is_untyped && self.target != Target::Rv32),
                bytes: symbol.size() as u32,
                is_global: symbol.is_global(),
                is_defined: !self.is_stand_in(&symbol),
            })
        };
        self.parsed.symbols().filter_map(label).collect()
    }

    /// From each of these addresses on, whether the mapping symbols say that there is data.
    pub fn data_marks(&self) -> BTreeMap<u32, bool> {
        let mark = |symbol: object::read::elf::ElfSymbol32<'a, '_, LittleEndian>| {
            self.section_of(&symbol).filter(|section| section.kind() == SectionKind::Text)?;
            let kind = symbol.name().ok()?.strip_prefix('$')?;
            Some((symbol.address() as u32, kind.starts_with('d')))
        };
        // Where code follows data that is empty, both have a mark.
        let mut marks: Vec<_> = self.parsed.symbols().filter_map(mark).collect();
        marks.extend(self.labels().iter().filter(|label| label.bytes > 0).map(|label| (label.pointer & !1, false)));
        marks.sort_by_key(|(address, is_data)| (*address, !is_data));
        marks.into_iter().collect()
    }

    /// Whether a segment loads what runs at this address somewhere else.
    fn is_moved(&self, address: u64) -> bool {
        self.parsed.elf_program_headers().iter().any(|segment| {
            let (start, bytes) = (u64::from(segment.p_vaddr(LittleEndian)), u64::from(segment.p_filesz(LittleEndian)));
            segment.p_type(LittleEndian) == elf::PT_LOAD
                && (start..start + bytes).contains(&address)
                && u64::from(segment.p_paddr(LittleEndian)) != start
        })
    }

    /// The sections that take up memory, by address.
    fn placements(&self) -> Result<Vec<Placement<'a>>, InputError> {
        let mut placements = Vec::new();
        for section in self.parsed.sections() {
            let flags = section.elf_section_header().sh_flags(LittleEndian).0;
            let (is_written, is_loaded, is_per_thread) = (flags & 0x1 != 0, flags & 0x2 != 0, flags & 0x400 != 0);
            if !is_loaded || is_per_thread || section.size() == 0 {
                continue;
            } else if section.size() > SECTION_LIMIT {
                return Err(self.place.error("a section of this ELF file is larger than 256 MiB"));
            }
            let contents = section.data().unwrap_or_default();
            let has_variables = || {
                let mut symbols = self.parsed.symbols();
                symbols.any(|symbol| symbol.section_index() == Some(section.index()) && symbol.size() > 0)
            };
            placements.push(Placement {
                name: section.name().unwrap_or_default(),
                addresses: section.address()..section.address() + section.size(),
                contents,
                // What the file has no contents for is filled in by other means, so it is no constant.
                is_writable: is_written || contents.is_empty(),
                is_moved: self.is_moved(section.address()),
                is_reserve: contents.is_empty() && !has_variables(),
            });
        }
        layout::without_overlaps(placements).map_err(|overlap| {
            let help = "overlays are analysed one at a time: leave the others out with `objcopy --remove-section`";
            self.place.error(overlap).help(help)
        })
    }

    pub fn undefined(&self, image: &mut Image) -> Undefined {
        Undefined::read(&self.parsed, image)
    }

    pub fn image(&self) -> Result<Image, InputError> {
        let (mut image, placements) = (Image::default(), self.placements()?);
        for placement in &placements {
            let addresses = placement.addresses.clone();
            let mut bytes = placement.contents.to_vec();
            bytes.resize((addresses.end - addresses.start) as usize, 0);
            image.sections.push(Section { address: addresses.start as u32, bytes, writable: placement.is_writable });
            let medium = if self.has_made_up_addresses {
                placement.medium_by_name()
            } else {
                placement.medium_by_address(self.target.architecture(), &placements)
            };
            image.media.push((addresses, medium));
        }
        for symbol in self.parsed.symbols().filter(|symbol| symbol.kind() == SymbolKind::Data) {
            let (address, name) = (symbol.address() as u32, symbol.name().unwrap_or_default());
            let Some(section) = image.section_at(address) else { continue };
            let is_constant = !section.writable;
            if !image.by_address.contains_key(&address) && symbol.size() > 0 {
                image.by_address.insert(address, SymbolId(image.symbols.len()));
                image.local_symbols.extend(symbol.is_local().then_some(SymbolId(image.symbols.len())));
                let bytes = symbol.size() as u32;
                image.symbols.push(Symbol { name: name.into(), address: Some(address), bytes, is_constant });
            }
        }
        for symbol in self.parsed.symbols() {
            let is_bare = symbol.elf_symbol().st_type() == elf::STT_NOTYPE && symbol.size() == 0;
            // The assembler's own labels and mapping symbols are bare too.
            let is_named = symbol.name().is_ok_and(|name| !name.is_empty() && !name.starts_with(['$', '.']));
            if is_bare && is_named && symbol.section_index().is_some() {
                image.linker_marks.insert(symbol.address() as u32);
            }
        }
        image.is_linked = true;
        Ok(image)
    }
}
