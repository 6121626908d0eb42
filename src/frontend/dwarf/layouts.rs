//! Reads what calling conventions ask of a type, and where the debug information leaves that open.

use gimli::AttributeValue;

use super::InfoReader;
use super::entries::{Entry, Language};
use super::types::DEPTH_LIMIT;
use crate::frontend::abi::{Class, DOUBLEWORD_BYTES, Layout};

/// GCC and clang use the first code that is free for vendors.
const COMPLEX_INTEGER: gimli::DwAte = gimli::DW_ATE_lo_user;
/// The value of `DW_AT_defaulted` for `= default` in the class itself, which leaves a function trivial.
const DEFAULTED_IN_CLASS: u32 = 1;

/// "Or", where None is "perhaps".
fn either(first: Option<bool>, second: Option<bool>) -> Option<bool> {
    match (first, second) {
        (Some(true), _) | (_, Some(true)) => Some(true),
        (Some(false), Some(false)) => Some(false),
        _ => None,
    }
}

fn is_alias(ty: &Entry) -> bool {
    matches!(
        ty.tag(),
        gimli::DW_TAG_typedef | gimli::DW_TAG_const_type | gimli::DW_TAG_volatile_type | gimli::DW_TAG_restrict_type
    )
}

/// The type of the entry, without typedefs and qualifiers.
fn plain_type<'a>(entry: &Entry<'a>) -> Option<Entry<'a>> {
    std::iter::successors(entry.ty(), Entry::ty).take(DEPTH_LIMIT).find(|ty| !is_alias(ty))
}

/// Whether this method makes its class non-trivial for the purposes of calls, in the words of the Itanium C++ ABI.
fn makes_nontrivial(method: &Entry, class: &Entry) -> gimli::Result<Option<bool>> {
    if method.has(gimli::DW_AT_virtuality) {
        return Ok(Some(true));
    } else if method.has(gimli::DW_AT_artificial) {
        return Ok(Some(false));
    }
    let (Some(name), class_name) = (method.name(), class.name()) else { return Ok(None) };
    let mut parameters = method.children()?;
    parameters.retain(|entry| entry.tag() == gimli::DW_TAG_formal_parameter && !entry.has(gimli::DW_AT_artificial));
    let reference = parameters
        .first()
        .and_then(plain_type)
        .filter(|ty| matches!(ty.tag(), gimli::DW_TAG_reference_type | gimli::DW_TAG_rvalue_reference_type));
    let source = reference.as_ref().and_then(plain_type).filter(|ty| ty.name() == class_name);
    let is_constructor = class_name.as_deref().and_then(|name| name.split('<').next()) == Some(name.as_str());
    let is_moving = reference.is_some_and(|ty| ty.tag() == gimli::DW_TAG_rvalue_reference_type);

    let is_trivial = method.number(gimli::DW_AT_defaulted) == Some(DEFAULTED_IN_CLASS);
    // Only GCC is known to mark what is defaulted or deleted.
    let is_provided = class.build().is_by_gcc && !class.build().is_strict && !method.has(gimli::DW_AT_deleted);
    Ok(match source {
        _ if name.starts_with('~') && is_trivial => Some(false),
        _ if name.starts_with('~') => is_provided.then_some(true),
        // It deletes the implicit copy constructor, which may leave the class with none.
        Some(_) if name == "operator=" && is_moving => None,
        // Further parameters may have defaults, and a class of the same name may be another.
        Some(source) if is_constructor && !is_trivial => {
            (is_provided && parameters.len() == 1 && source.key() == class.key()).then_some(true)
        }
        _ => Some(false),
    })
}

impl<'a> InfoReader<'a, '_> {
    /// That of the entry's type.
    pub(super) fn layout_of(&mut self, entry: &Entry<'a>) -> gimli::Result<Layout> {
        let Some(ty) = entry.ty() else { return Ok(if entry.is_void() { Layout::VOID } else { Layout::UNKNOWN }) };
        if let Some(&known) = self.layouts.get(&ty.key()) {
            return Ok(known);
        } else if self.depth >= DEPTH_LIMIT {
            return Ok(Layout::UNKNOWN);
        }
        // Damaged information can make a type a part of itself.
        self.layouts.insert(ty.key(), Layout::UNKNOWN);
        let id = self.type_of(entry)?;
        self.depth += 1;
        let mut layout = match self.types.size(id) {
            _ if is_alias(&ty) => self.layout_of(&ty)?,
            Some(bytes) => self.lay_out(&ty, bytes)?,
            // A flexible array member.
            None if ty.tag() == gimli::DW_TAG_array_type => self.lay_out(&ty, 0)?,
            None => Layout::UNKNOWN,
        };
        self.depth -= 1;

        // Targets and compilers differ in whether an `aligned` attribute counts for an argument.
        match ty.number(gimli::DW_AT_alignment) {
            Some(alignment) if alignment > DOUBLEWORD_BYTES.max(layout.bytes) => layout = Layout::UNKNOWN,
            Some(alignment) if layout.is_doubleword_aligned != Some(alignment >= DOUBLEWORD_BYTES) => {
                layout.is_doubleword_aligned = None;
            }
            _ => {}
        }
        self.layouts.insert(ty.key(), layout);
        Ok(layout)
    }

    fn lay_out(&mut self, ty: &Entry<'a>, bytes: u32) -> gimli::Result<Layout> {
        let composite = |part: Layout| Layout { class: Class::Composite, bytes, ..part };
        Ok(match ty.tag() {
            gimli::DW_TAG_pointer_type
            | gimli::DW_TAG_reference_type
            | gimli::DW_TAG_rvalue_reference_type
            | gimli::DW_TAG_unspecified_type
            | gimli::DW_TAG_enumeration_type => Layout::scalar(Class::Integer, bytes),
            gimli::DW_TAG_ptr_to_member_type if bytes == 4 => Layout::scalar(Class::Integer, bytes),
            gimli::DW_TAG_ptr_to_member_type => composite(Layout::scalar(Class::Integer, 4)),
            gimli::DW_TAG_base_type => match ty.attribute(gimli::DW_AT_encoding) {
                Some(AttributeValue::Encoding(gimli::DW_ATE_float)) => Layout::scalar(Class::Float, bytes),
                Some(AttributeValue::Encoding(gimli::DW_ATE_complex_float)) => {
                    composite(Layout::scalar(Class::Float, bytes / 2))
                }
                Some(AttributeValue::Encoding(COMPLEX_INTEGER)) => composite(Layout::scalar(Class::Integer, bytes / 2)),
                Some(_) if bytes <= DOUBLEWORD_BYTES => Layout::scalar(Class::Integer, bytes),
                _ => Layout::UNKNOWN,
            },
            gimli::DW_TAG_atomic_type => match self.layout_of(ty)? {
                plain if matches!(plain.class, Class::Integer | Class::Float) => plain,
                _ => Layout::UNKNOWN,
            },
            // Other languages, such as Rust, pass their composite types as they like.
            _ if !ty.build().is_c_or_cpp() => Layout::UNKNOWN,
            // clang may give each element of a vector a register.
            gimli::DW_TAG_array_type if ty.has(gimli::DW_AT_GNU_vector) && !ty.build().is_by_gcc => Layout::UNKNOWN,
            gimli::DW_TAG_array_type if ty.has(gimli::DW_AT_GNU_vector) => Layout {
                class: Class::Vector,
                is_doubleword_aligned: (bytes < DOUBLEWORD_BYTES).then_some(false),
                ..Layout::scalar(Class::Float, bytes)
            },
            gimli::DW_TAG_array_type => match self.layout_of(ty)? {
                Layout { class: Class::Unknown, .. } => Layout::UNKNOWN,
                element if bytes == 0 => composite(Layout { has_floats: false, has_integers: false, ..element }),
                element => composite(element),
            },
            gimli::DW_TAG_structure_type | gimli::DW_TAG_class_type | gimli::DW_TAG_union_type => {
                self.lay_out_record(ty, bytes)?
            }
            _ => Layout::UNKNOWN,
        })
    }

    fn lay_out_record(&mut self, record: &Entry<'a>, bytes: u32) -> gimli::Result<Layout> {
        let build = record.build();
        let mut layout = Layout { class: Class::Composite, bytes, ..Layout::VOID };
        let (mut has_wide_member, mut has_wide_bit_field, mut explained_bytes) = (build.is_strict, false, 0u32);
        for child in record.children()? {
            if child.tag() == gimli::DW_TAG_subprogram {
                layout.is_nontrivial = either(layout.is_nontrivial, makes_nontrivial(&child, record)?);
            }
            if !child.is_part_of_object() {
                continue;
            }
            let part = self.layout_of(&child)?;
            let is_virtual_base = child.has(gimli::DW_AT_virtuality);
            layout.is_nontrivial = either(layout.is_nontrivial, either(part.is_nontrivial, Some(is_virtual_base)));
            layout.has_floats |= part.has_floats;
            layout.has_integers |= part.has_integers;

            let is_wide = part.is_doubleword_aligned != Some(false)
                || child.number(gimli::DW_AT_alignment).is_some_and(|alignment| alignment >= DOUBLEWORD_BYTES);
            has_wide_member |= is_wide;
            if child.has(gimli::DW_AT_bit_size) {
                has_wide_bit_field |= is_wide;
            } else {
                explained_bytes = explained_bytes.saturating_add(part.bytes.div_ceil(4).saturating_mul(4));
            }
        }

        // DWARF does not say that a structure is packed, so a wide member only makes it possible that it is aligned.
        // So does room for a bit-field without a name, which is not listed. GCC counts bit-fields even if they are packed.
        let has_room = explained_bytes < bytes;
        let may_be_aligned = bytes.is_multiple_of(DOUBLEWORD_BYTES) && (has_wide_member || has_room);
        layout.is_doubleword_aligned = (!may_be_aligned && !has_wide_bit_field).then_some(false);
        layout.may_be_left_out = !build.is_by_gcc && !layout.has_floats && !layout.has_integers;
        match record.attribute(gimli::DW_AT_calling_convention) {
            Some(AttributeValue::CallingConvention(gimli::DW_CC_pass_by_value)) => layout.is_nontrivial = Some(false),
            Some(AttributeValue::CallingConvention(gimli::DW_CC_pass_by_reference)) => {
                layout.is_nontrivial = Some(true)
            }
            _ if build.language == Language::C => layout.is_nontrivial = Some(false),
            _ => {}
        }
        Ok(layout)
    }
}
