//! Reads a function: its prototype, and the variables in its frame.

use std::collections::BTreeSet;

use gimli::AttributeValue;

use super::entries::{Entry, Language};
use super::locations::{Code, FrameBase};
use super::{EntryPlace, FormalParameter, InfoReader, Location, Prototype, Subprogram};
use crate::frontend::abi::{Class, Layout};
use crate::hcir::{FrameObject, Type, TypeId, Width};

/// Stands for a variable that may be anywhere in the frame.
const UNPLACED: FrameObject = FrameObject { base: None, offset: 0, bytes: 0, is_aggregate: true };

/// The parameters and the `...` of a function, with those that GCC groups for a variadic template.
fn parameter_list<'a>(function: &Entry<'a>) -> gimli::Result<Vec<Entry<'a>>> {
    let mut list = Vec::new();
    for child in function.children()? {
        match child.tag() {
            gimli::DW_TAG_GNU_formal_parameter_pack => list.extend(child.children()?),
            gimli::DW_TAG_formal_parameter | gimli::DW_TAG_unspecified_parameters => list.push(child),
            _ => {}
        }
    }
    Ok(list)
}

/// The parameters in the order of the source. A copy of a function may list them in another, or only some.
fn parameters<'a>(function: &Entry<'a>) -> gimli::Result<Vec<Entry<'a>>> {
    let (mut own, definition) = (parameter_list(function)?, function.definition());
    own.retain(|entry| entry.tag() == gimli::DW_TAG_formal_parameter);
    let mut ordered = Vec::new();
    for declared in parameter_list(&definition)? {
        if declared.tag() != gimli::DW_TAG_formal_parameter {
            continue;
        }
        let instance = own.iter().position(|entry| entry.instances().any(|each| each.key() == declared.key()));
        // GCC defines a constructor with the hidden parameters of all its variants. Each lists those that it takes.
        let is_of_variant = declared.has(gimli::DW_AT_artificial) && !ordered.is_empty();
        match instance {
            Some(at) => ordered.push(own.remove(at)),
            None if is_of_variant => {}
            None => ordered.push(declared),
        }
    }
    // GCC leaves a pack empty in the definition of a function that it also inlines, and a pack comes last.
    ordered.extend(own.into_iter().filter(|entry| !entry.has(gimli::DW_AT_artificial)));
    Ok(ordered)
}

impl<'a> InfoReader<'a, '_> {
    /// `unit` is the number of the compilation unit whose source defines it.
    pub(super) fn subprogram(&mut self, function: &Entry<'a>, address: u64, unit: usize) -> gimli::Result<Subprogram> {
        let code = Code { address, base: self.frame_base(function, address)? };
        let build = function.build();
        let is_described = function.definition().build().describes_types;
        let lacks_location =
            |entry: &Entry| entry.tag() == gimli::DW_TAG_formal_parameter && !entry.raw.has_attr(gimli::DW_AT_location);
        let describes_calls =
            function.has(gimli::DW_AT_call_all_calls) || function.has(gimli::DW_AT_GNU_all_call_sites);
        // clang does not describe calls for every target and version of DWARF, so there must be other signs.
        let is_optimised =
            describes_calls || build.has_variables_in_registers || parameter_list(function)?.iter().any(lacks_location);
        let range = function.unit().die_ranges(&function.raw).ok().and_then(|mut ranges| ranges.next().ok()?);
        let mut inlined = BTreeSet::new();
        let mut prototype = is_described.then(|| self.prototype(function, Some(code))).transpose()?;
        if let Some(prototype) = prototype.as_mut().filter(|_| !build.is_by_gcc) {
            self.forget_places_beside_constants(prototype);
        }
        Ok(Subprogram {
            name: function.symbol().unwrap_or_default(),
            unit,
            is_by_gcc: build.is_by_gcc,
            is_optimised,
            describes_calls,
            address: address as u32,
            bytes: range.map(|range| (range.end & !1).wrapping_sub(range.begin & !1) as u32),
            is_external: function.has(gimli::DW_AT_external),
            prototype,
            frame: self.frame(function, code, &mut inlined)?,
            inlined,
        })
    }

    /// After a leading `n = m; m = 0;` clang gives `n` the place of `m`, and calls `m` a constant. That looks just
    /// like a constant that all callers pass, so no place is believed that could be that of a constant parameter.
    fn forget_places_beside_constants(&self, prototype: &mut Prototype) {
        let is_pointer = |parameter: &FormalParameter| matches!(self.types[parameter.ty], Type::Pointer(_));
        let is_constant = |each: &&FormalParameter| each.place == EntryPlace::NoWord && !each.layout.has_floats;
        let constants = Vec::from_iter(prototype.parameters.iter().filter(is_constant).map(is_pointer));
        for parameter in &mut prototype.parameters {
            if matches!(parameter.place, EntryPlace::Words(_)) && constants.contains(&is_pointer(parameter)) {
                parameter.place = EntryPlace::Unknown;
            }
        }
    }

    /// The variables in the frame. Notes the inlined calls on the way, and their callees in `inlined`.
    fn frame(
        &mut self,
        function: &Entry<'a>,
        code: Code,
        inlined: &mut BTreeSet<String>,
    ) -> gimli::Result<Vec<FrameObject>> {
        let (mut frame, mut pending) = (Vec::new(), function.children()?);
        while let Some(entry) = pending.pop() {
            match entry.tag() {
                gimli::DW_TAG_variable | gimli::DW_TAG_formal_parameter => {
                    frame.extend(self.frame_objects(&entry, code.base)?);
                }
                gimli::DW_TAG_inlined_subroutine => {
                    // An instance of a template that has no symbol is named with its arguments.
                    inlined.extend(entry.symbol().and_then(|name| name.split('<').next().map(String::from)));
                    if code.address != 0 {
                        self.inlined_call(&entry)?;
                    }
                }
                // A nested function, a lambda or a method of a local class has a frame of its own.
                gimli::DW_TAG_subprogram | gimli::DW_TAG_subroutine_type => continue,
                _ => {}
            }
            pending.extend(entry.children()?);
        }
        Ok(frame)
    }

    fn frame_objects(&mut self, variable: &Entry<'a>, base: FrameBase) -> gimli::Result<Vec<FrameObject>> {
        let ty = self.type_of(variable)?;
        let is_aggregate = self.types.is_aggregate(ty);
        let object = |location, bytes| match location {
            Location::Frame(base, offset) => Some(FrameObject { base, offset, bytes, is_aggregate }),
            _ => None,
        };
        Ok(match (self.location(variable, base), self.types.size(ty)) {
            (Location::Register(_) | Location::Address(_) | Location::Declared, _) => Vec::new(),
            (location @ Location::Frame(..), Some(bytes)) => Vec::from_iter(object(location, bytes)),
            (_, None) => vec![UNPLACED],
            (Location::Unknown, _) if is_aggregate => vec![UNPLACED],
            // GCC's lists also name other objects that happen to hold the value, and clang's the low half of a wide one.
            (Location::Unknown, Some(bytes)) if variable.build().is_by_gcc || bytes > 4 => Vec::new(),
            (Location::Unknown, Some(bytes)) => {
                self.listed_locations(variable, base)?.into_iter().filter_map(|each| object(each, bytes)).collect()
            }
        })
    }

    fn inlined_call(&mut self, call: &Entry<'a>) -> gimli::Result<()> {
        let file = match call.raw.attr_value(gimli::DW_AT_call_file) {
            Some(AttributeValue::FileIndex(file)) => file,
            _ => u64::MAX,
        };
        // Line 0 stands for no line.
        let line = call.number(gimli::DW_AT_call_line).unwrap_or(0);
        let mut ranges = call.unit().die_ranges(&call.raw)?;
        while let Some(range) = ranges.next()? {
            self.info.lines.add_inlined(range.begin as u32 & !1..range.end as u32 & !1, file, line);
        }
        Ok(())
    }

    /// Of a function, or of a function's type, which has no `code`.
    pub(super) fn prototype(&mut self, function: &Entry<'a>, code: Option<Code>) -> gimli::Result<Prototype> {
        let definition = function.definition();
        let is_old_style = definition.build().language == Language::C && !function.has(gimli::DW_AT_prototyped);
        let mut all = Vec::new();
        for parameter in parameters(function)? {
            let (mut ty, mut layout) = (self.type_of(&parameter)?, self.layout_of(&parameter)?);
            if is_old_style {
                (ty, layout) = self.promoted(ty, layout);
            }
            let place = match code {
                Some(code) => self.entry_place(&parameter, layout.bytes, code)?,
                None => EntryPlace::Unknown,
            };
            all.push(FormalParameter { name: parameter.name(), ty, layout, place });
        }
        let is_dots = |entry: &Entry| entry.tag() == gimli::DW_TAG_unspecified_parameters;
        let convention = function.attribute(gimli::DW_AT_calling_convention);
        Ok(Prototype {
            parameters: all,
            result: self.type_of(function)?,
            result_layout: self.layout_of(function)?,
            is_open: parameter_list(&definition)?.iter().chain(&parameter_list(function)?).any(is_dots),
            has_usual_convention: matches!(
                convention,
                None | Some(AttributeValue::CallingConvention(gimli::DW_CC_normal))
            ),
        })
    }

    /// Without a prototype, callers pass a `char` or a `short` as an `int`, and a `float` as a `double`.
    fn promoted(&mut self, ty: TypeId, layout: Layout) -> (TypeId, Layout) {
        match layout.class {
            Class::Integer if layout.bytes < 4 => {
                (self.types.add(Type::Integer(Width::SIGNED)), Layout::scalar(Class::Integer, 4))
            }
            Class::Float if layout.bytes < 8 => {
                (self.types.add(Type::Float { bytes: 8 }), Layout::scalar(Class::Float, 8))
            }
            _ => (ty, layout),
        }
    }
}
