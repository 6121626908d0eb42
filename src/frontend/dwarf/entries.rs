//! The units of the debug information, and entries that refer to each other across them.
//!
//! With `-flto` the code is in one unit and its names and types are in others. With
//! `-fdebug-types-section` each type has a unit of its own.

use std::collections::HashMap;

use gimli::{
    AttributeValue, DebugInfoOffset, DebugTypeSignature, DebuggingInformationEntry, DwAt, DwTag, Operation, UnitOffset,
    UnitRef, UnitType,
};

use super::Reader;

/// A copy of a function refers to its definition, and that to its declaration. Only damage makes a longer chain.
const ORIGIN_LIMIT: usize = 8;

/// A unit's place in [`Units`], and an entry's offset in that unit.
pub type Key = (usize, UnitOffset);

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Language {
    C,
    Cpp,
    Assembly,
    #[default]
    Other,
}

/// How a unit was compiled, which decides what its entries and their silence mean.
#[derive(Clone, Copy, Default)]
pub struct Build {
    pub language: Language,
    pub is_by_gcc: bool,
    /// `-gstrict-dwarf` before DWARF 5, which has no words for alignment or for `= default`.
    pub is_strict: bool,
    /// `-g1` describes functions as if they had no arguments and no result.
    pub describes_types: bool,
    pub has_location_lists: bool,
    pub has_variables_in_registers: bool,
}

struct Unit<'a> {
    parsed: gimli::Unit<Reader<'a>>,
    /// Its place among the compilation units. None for the unit of a type.
    number: Option<usize>,
    build: Build,
}

pub struct Units<'a> {
    dwarf: gimli::Dwarf<Reader<'a>>,
    all: Vec<Unit<'a>>,
    /// Where the first units of `all` start, which are those of `.debug_info`.
    starts: Vec<DebugInfoOffset>,
    by_signature: HashMap<DebugTypeSignature, Key>,
}

impl<'a> Units<'a> {
    pub fn read(dwarf: gimli::Dwarf<Reader<'a>>) -> gimli::Result<Self> {
        let (mut headers, mut main_section, mut types_section) = (Vec::new(), dwarf.units(), dwarf.type_units());
        while let Some(header) = main_section.next()? {
            headers.push(header);
        }
        let starts = headers.iter().filter_map(|header| header.debug_info_offset()).collect();
        while let Some(header) = types_section.next()? {
            headers.push(header);
        }

        let (mut all, mut by_signature, mut numbers) = (Vec::new(), HashMap::new(), 0..);
        for header in headers {
            let number = match header.type_() {
                UnitType::Type { type_signature, type_offset } => {
                    by_signature.insert(type_signature, (all.len(), type_offset));
                    None
                }
                _ => numbers.next(),
            };
            let parsed = dwarf.unit(header)?;
            let build = Build::of(parsed.unit_ref(&dwarf))?;
            all.push(Unit { parsed, number, build });
        }

        // The unit of a type does not name its compiler, and may come from that of any C or C++ unit.
        let compiled = all.iter().filter(|unit| unit.number.is_some() && unit.build.is_c_or_cpp());
        let is_by_gcc = compiled.clone().all(|unit| unit.build.is_by_gcc);
        let is_strict = compiled.clone().any(|unit| unit.build.is_strict);
        for unit in all.iter_mut().filter(|unit| unit.number.is_none()) {
            unit.build = Build { is_by_gcc, is_strict, ..unit.build };
        }
        Ok(Self { dwarf, all, starts, by_signature })
    }

    /// The root entry of each compilation unit.
    pub fn roots(&'a self) -> gimli::Result<Vec<Entry<'a>>> {
        let compiled = self.all.iter().enumerate().filter(|(_, unit)| unit.number.is_some());
        compiled.map(|(place, unit)| self.entry((place, unit.parsed.header.root_offset()))).collect()
    }

    fn entry(&'a self, (unit, offset): Key) -> gimli::Result<Entry<'a>> {
        Ok(Entry { units: self, unit, raw: self.all[unit].parsed.entry(offset)? })
    }
}

impl Build {
    fn of(unit: UnitRef<Reader>) -> gimli::Result<Self> {
        let root = unit.entry(unit.header.root_offset())?;
        let producer = root.attr_value(gimli::DW_AT_producer).and_then(|text| unit.attr_string(text).ok());
        let producer = producer.map(|text| text.to_string_lossy().into_owned()).unwrap_or_default();
        let mut build = Self {
            language: Language::of(root.attr_value(gimli::DW_AT_language)),
            is_by_gcc: producer.starts_with("GNU "),
            is_strict: producer.contains("-gstrict-dwarf") && unit.header.version() < 5,
            ..Self::default()
        };

        let mut cursor = unit.entries();
        while let Some(entry) = cursor.next_dfs()? {
            build.describes_types |= entry.has_attr(gimli::DW_AT_type) || entry.has_attr(gimli::DW_AT_prototyped);
            let is_settled = build.has_location_lists && build.has_variables_in_registers;
            let Some(location) = entry.attr_value(gimli::DW_AT_location).filter(|_| !is_settled) else { continue };
            let mut expression = location.exprloc_value();
            if let Some(mut list) = unit.attr_locations(location)? {
                build.has_location_lists = true;
                expression = list.next()?.map(|item| item.data);
            }
            let first = expression.map(|expression| expression.operations(unit.encoding()).next());
            build.has_variables_in_registers |= matches!(first, Some(Ok(Some(Operation::Register { .. }))));
        }
        Ok(build)
    }

    pub fn is_c_or_cpp(&self) -> bool {
        matches!(self.language, Language::C | Language::Cpp)
    }
}

impl Language {
    fn of(attribute: Option<AttributeValue<Reader>>) -> Self {
        let Some(AttributeValue::Language(language)) = attribute else { return Self::Other };
        match language {
            gimli::DW_LANG_C | gimli::DW_LANG_C89 | gimli::DW_LANG_C99 | gimli::DW_LANG_C11 | gimli::DW_LANG_C17 => {
                Self::C
            }
            gimli::DW_LANG_C_plus_plus
            | gimli::DW_LANG_C_plus_plus_03
            | gimli::DW_LANG_C_plus_plus_11
            | gimli::DW_LANG_C_plus_plus_14
            | gimli::DW_LANG_C_plus_plus_17
            | gimli::DW_LANG_C_plus_plus_20 => Self::Cpp,
            // Assemblers use this code for every processor.
            gimli::DW_LANG_Mips_Assembler => Self::Assembly,
            _ => Self::Other,
        }
    }
}

#[derive(Clone)]
pub struct Entry<'a> {
    units: &'a Units<'a>,
    unit: usize,
    pub raw: DebuggingInformationEntry<Reader<'a>>,
}

impl<'a> Entry<'a> {
    pub fn key(&self) -> Key {
        (self.unit, self.raw.offset())
    }

    pub fn tag(&self) -> DwTag {
        self.raw.tag()
    }

    pub fn unit(&self) -> UnitRef<'a, Reader<'a>> {
        self.units.all[self.unit].parsed.unit_ref(&self.units.dwarf)
    }

    pub fn build(&self) -> Build {
        self.units.all[self.unit].build
    }

    /// None in the unit of a type.
    pub fn unit_number(&self) -> Option<usize> {
        self.units.all[self.unit].number
    }

    pub fn children(&self) -> gimli::Result<Vec<Self>> {
        let unit = &self.units.all[self.unit].parsed;
        let mut tree = unit.entries_tree(Some(self.raw.offset()))?;
        let (mut nodes, mut children) = (tree.root()?.children(), Vec::new());
        while let Some(node) = nodes.next()? {
            children.push(Self { units: self.units, unit: self.unit, raw: node.entry().clone() });
        }
        Ok(children)
    }

    /// The entry that one of this entry's own attributes refers to.
    pub fn linked(&self, name: DwAt) -> Option<Self> {
        let key = match self.raw.attr_value(name)? {
            AttributeValue::UnitRef(offset) => (self.unit, offset),
            AttributeValue::DebugInfoRef(offset) => {
                let unit = self.units.starts.partition_point(|start| *start <= offset).checked_sub(1)?;
                (unit, offset.to_unit_offset(&self.units.all[unit].parsed.header)?)
            }
            AttributeValue::DebugTypesRef(signature) => *self.units.by_signature.get(&signature)?,
            _ => return None,
        };
        self.units.entry(key).ok()
    }

    /// This entry, the one that it is an instance of, and so on up to the definition in the source.
    pub fn instances(&self) -> impl Iterator<Item = Self> + use<'a> {
        std::iter::successors(Some(self.clone()), |entry| entry.linked(gimli::DW_AT_abstract_origin)).take(ORIGIN_LIMIT)
    }

    /// The last of [`Self::instances`].
    pub fn definition(&self) -> Self {
        self.instances().last().unwrap_or_else(|| self.clone())
    }

    /// The first entry with this attribute, among the [instances](Self::instances) and then their declaration.
    fn holder(&self, name: DwAt) -> Option<Self> {
        let origin = |entry: &Self| {
            entry.linked(gimli::DW_AT_abstract_origin).or_else(|| entry.linked(gimli::DW_AT_specification))
        };
        std::iter::successors(Some(self.clone()), origin).take(ORIGIN_LIMIT).find(|entry| entry.raw.has_attr(name))
    }

    /// An attribute of the entry, or of the entry that it is an instance or the definition of.
    pub fn attribute(&self, name: DwAt) -> Option<AttributeValue<Reader<'a>>> {
        self.raw.attr_value(name).or_else(|| self.holder(name)?.raw.attr_value(name))
    }

    pub fn has(&self, name: DwAt) -> bool {
        !matches!(self.attribute(name), None | Some(AttributeValue::Flag(false)))
    }

    pub fn number(&self, name: DwAt) -> Option<u32> {
        self.attribute(name)?.udata_value()?.try_into().ok()
    }

    fn text(&self, name: DwAt) -> Option<String> {
        let holder = self.holder(name)?;
        Some(holder.unit().attr_string(holder.raw.attr_value(name)?).ok()?.to_string_lossy().into_owned())
    }

    pub fn name(&self) -> Option<String> {
        self.text(gimli::DW_AT_name)
    }

    /// The linker's name for it.
    pub fn symbol(&self) -> Option<String> {
        let mangled = self.text(gimli::DW_AT_linkage_name).or_else(|| self.text(gimli::DW_AT_MIPS_linkage_name));
        mangled.or_else(|| self.name())
    }

    pub fn is_declaration(&self) -> bool {
        self.raw.has_attr(gimli::DW_AT_declaration)
    }

    /// Whether its lack of a type means `void`, and not that the type is left out or out of reach.
    pub fn is_void(&self) -> bool {
        let is_variable =
            matches!(self.tag(), gimli::DW_TAG_variable | gimli::DW_TAG_formal_parameter | gimli::DW_TAG_member);
        !is_variable && !self.has(gimli::DW_AT_type) && !self.definition().raw.has_attr(gimli::DW_AT_abstract_origin)
    }

    /// The entry of its type, if it has one that can be reached.
    pub fn ty(&self) -> Option<Self> {
        let ty = self.holder(gimli::DW_AT_type)?.linked(gimli::DW_AT_type)?;
        if ty.raw.has_attr(gimli::DW_AT_signature) { ty.linked(gimli::DW_AT_signature) } else { Some(ty) }
    }

    /// Whether it is a member that takes room in each object, or a base class.
    pub fn is_part_of_object(&self) -> bool {
        let is_static = self.is_declaration() || self.has(gimli::DW_AT_external);
        self.tag() == gimli::DW_TAG_inheritance || self.tag() == gimli::DW_TAG_member && !is_static
    }
}
