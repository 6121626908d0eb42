//! Debug information: source lines, and the source's names and types.

use std::collections::HashMap;

use super::lexer::{Token, unescape};
use crate::frontend::declarations::records::{self, Member};
use crate::hcir::{Type, TypeId, Types, Width};
use crate::source::Position;

const DEPTH_LIMIT: usize = 200;

#[derive(Default)]
struct Node {
    kind: String,
    fields: HashMap<String, String>,
    /// The members of a list. None stands for `null`.
    items: Vec<Option<u32>>,
    /// Its `DIFlag` words, without that prefix.
    flags: Vec<String>,
    /// Whether it holds a DWARF expression that is not empty.
    has_operations: bool,
}

#[derive(Default)]
pub struct Metadata {
    nodes: HashMap<u32, Node>,
    /// The name of each argument, by its subprogram and its number from 1.
    arguments: HashMap<(u32, u32), String>,
}

impl Node {
    fn text(&self, field: &str) -> &str {
        self.fields.get(field).map_or("", String::as_str)
    }

    fn number(&self, field: &str) -> Option<u32> {
        self.text(field).parse().ok()
    }

    fn link(&self, field: &str) -> Option<u32> {
        self.text(field).strip_prefix('!')?.parse().ok()
    }

    fn has_flag(&self, flag: &str) -> bool {
        self.flags.iter().any(|own| own == flag)
    }

    /// None for a type that is only declared. LLVM leaves out a size of 0.
    fn bytes(&self) -> Option<u32> {
        self.bits_as_bytes("size").filter(|_| !self.has_flag("FwdDecl"))
    }

    /// A size or an offset. None if it is not a constant number of bytes.
    fn bits_as_bytes(&self, field: &str) -> Option<u32> {
        let bits = if self.fields.contains_key(field) { self.number(field)? } else { 0 };
        bits.is_multiple_of(8).then_some(bits / 8)
    }
}

impl Metadata {
    pub fn add(&mut self, id: &str, tokens: &[Token]) {
        let mut node = Node::default();
        match tokens.strip_prefix(&[Token::Word("distinct")]).unwrap_or(tokens) {
            [Token::Metadata(kind), fields @ ..] => {
                let field = |tokens: &[Token]| match *tokens {
                    [Token::Word(name), Token::Mark(':'), Token::Metadata(id)] => Some((name.into(), format!("!{id}"))),
                    [Token::Word(name), Token::Mark(':'), Token::Word(text) | Token::Text(text)] => {
                        Some((name.into(), String::from_utf8_lossy(&unescape(text)).into_owned()))
                    }
                    _ => None,
                };
                (node.kind, node.fields) = ((*kind).into(), fields.windows(3).filter_map(field).collect());
                for token in fields {
                    if let Token::Word(word) = token {
                        node.flags.extend(word.strip_prefix("DIFlag").map(String::from));
                        node.has_operations |= word.starts_with("DW_OP_");
                    }
                }
            }
            items => node.items.extend(items.iter().filter_map(|item| match item {
                Token::Metadata(id) => Some(id.parse().ok()),
                other => (*other == Token::Word("null")).then_some(None),
            })),
        }
        if let Some(key) = node.link("scope").zip(node.number("arg")) {
            self.arguments.insert(key, node.text("name").into());
        }
        self.nodes.extend(id.parse().ok().map(|id| (id, node)));
    }

    fn linked(&self, node: &Node, field: &str) -> Option<&Node> {
        self.nodes.get(&node.link(field)?)
    }

    pub fn position(&self, id: u32) -> Option<Position> {
        let node = self.nodes.get(&id)?;
        let file =
            self.linked(node, "file").or_else(|| self.linked(self.linked(node, "scope")?, "file"))?.text("filename");
        Some(Position::new(file.strip_prefix("./").unwrap_or(file), node.number("line").filter(|line| *line > 0)?))
    }

    /// The calls that a location was inlined through, innermost first. None if one of them has no line.
    pub fn inlined_at(&self, id: u32) -> Option<std::sync::Arc<[Position]>> {
        let outward = |id: &u32| self.nodes.get(id)?.link("inlinedAt");
        self.position(id)?;
        std::iter::successors(outward(&id), outward).take(DEPTH_LIMIT).map(|call| self.position(call)).collect()
    }

    pub fn argument_name(&self, subprogram: u32, place: usize) -> Option<&str> {
        self.arguments.get(&(subprogram, place as u32 + 1)).map(String::as_str)
    }

    /// The type of the variable that a global's `!dbg` describes, unless the global is only a part or a flag of it.
    pub fn type_of_global(&self, id: u32) -> Option<u32> {
        let description = self.nodes.get(&id)?;
        let expression = self.linked(description, "expr").unwrap_or(description);
        self.linked(description, "var").filter(|_| !expression.has_operations)?.link("type")
    }

    /// The result and the parameters of a subprogram, or of a pointer to one.
    pub fn prototype(&self, id: u32) -> Option<&[Option<u32>]> {
        let onward = |node: &&Node| self.linked(node, "type").or_else(|| self.linked(node, "baseType"));
        let mut nodes = std::iter::successors(self.nodes.get(&id), onward).take(DEPTH_LIMIT);
        Some(&nodes.find_map(|node| self.linked(node, "types"))?.items)
    }
}

pub struct TypeReader<'a> {
    metadata: &'a Metadata,
    known: HashMap<u32, TypeId>,
    depth: usize,
}

impl<'a> TypeReader<'a> {
    pub fn new(metadata: &'a Metadata) -> Self {
        Self { metadata, known: HashMap::new(), depth: 0 }
    }

    pub fn read(&mut self, id: Option<u32>, types: &mut Types) -> TypeId {
        let Some(id) = id else { return types.add(Type::Void) };
        let Some(node) = self.metadata.nodes.get(&id).filter(|_| self.depth < DEPTH_LIMIT) else {
            return types.add_unknown();
        };
        if let Some(&known) = self.known.get(&id) {
            return known;
        }
        // Known before its parts are, since they may point back to it.
        let own = match node.bytes().filter(|_| node.fields.contains_key("size")) {
            Some(bytes) => types.add(Type::Opaque { bytes }),
            None => types.add_unknown(),
        };
        self.known.insert(id, own);
        self.depth += 1;
        let mut ty = self.define(node, own, types);
        self.depth -= 1;
        if records::is_atomic(node.text("name")) {
            ty = types.add_volatile(ty);
        }
        self.known.insert(id, ty);
        ty
    }

    fn define(&mut self, node: &Node, own: TypeId, types: &mut Types) -> TypeId {
        let metadata = self.metadata;
        let list = metadata.linked(node, "elements").map_or(&[][..], |list| &list.items);
        let elements = Vec::from_iter(list.iter().filter_map(|element| metadata.nodes.get(element.as_ref()?)));
        let (tag, base) = (node.text("tag").trim_start_matches("DW_TAG_"), node.link("baseType"));
        let ty = match (tag, node.text("encoding").trim_start_matches("DW_ATE_"), node.bytes()) {
            ("typedef" | "const_type" | "restrict_type", ..) => return self.read(base, types),
            ("enumeration_type", ..) if base.is_some() => return self.read(base, types),
            ("volatile_type", ..) => {
                let plain = self.read(base, types);
                return types.add_volatile(plain);
            }
            ("atomic_type", ..) => {
                let plain = self.read(base, types);
                return records::add_atomic(plain, types);
            }
            ("pointer_type" | "reference_type" | "rvalue_reference_type", ..) => Type::Pointer(self.read(base, types)),
            ("structure_type" | "class_type" | "union_type", _, Some(bytes)) => {
                let members = elements.iter().filter_map(|element| self.member(element, types)).collect();
                let record = records::add(bytes, members, tag == "union_type", types);
                types[record].clone()
            }
            ("array_type", ..) if !elements.is_empty() => {
                let element = self.read(base, types);
                let array = |element, range: &&Node| types.add(Type::Array { element, length: range.number("count") });
                return elements.iter().rev().fold(element, array);
            }
            (_, "boolean", Some(1)) => Type::Boolean,
            (_, "float", Some(bytes @ (4 | 8))) => Type::Float { bytes },
            (_, "signed" | "signed_char", Some(bytes @ (1 | 2 | 4 | 8))) => {
                Type::Integer(Width { bits: 8 * bytes, signed: true })
            }
            (_, "unsigned" | "unsigned_char" | "UTF", Some(bytes @ (1 | 2 | 4 | 8))) => {
                Type::Integer(Width { bits: 8 * bytes, signed: false })
            }
            _ if node.kind == "DISubroutineType" => Type::Function,
            _ => return own,
        };
        types.replace(own, ty);
        own
    }

    /// None for a method, a static member, and the pointer to a class's virtual functions.
    fn member(&mut self, node: &Node, types: &mut Types) -> Option<Member> {
        let is_part = matches!(node.text("tag"), "DW_TAG_member" | "DW_TAG_inheritance");
        (is_part && !node.has_flag("StaticMember") && !node.has_flag("Artificial")).then(|| Member {
            name: Some(node.text("name")).filter(|name| !name.is_empty()).map(String::from),
            // That of a virtual base is the place in the virtual table that holds its offset.
            offset: node.bits_as_bytes("offset").filter(|_| !node.has_flag("Virtual")),
            ty: self.read(node.link("baseType"), types),
            is_bit_field: node.has_flag("BitField"),
        })
    }
}
