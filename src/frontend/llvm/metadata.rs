//! Debug information: source lines, and the source's names and types.

use std::collections::HashMap;

use super::lexer::{Token, unescape};
use crate::hcir::{Field, Type, TypeId, Types, Width};
use crate::source::Position;

const DEPTH_LIMIT: usize = 200;

#[derive(Default)]
struct Node {
    kind: String,
    fields: HashMap<String, String>,
    /// The members of a list. None stands for `null`.
    items: Vec<Option<u32>>,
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

    /// The type of the variable that a global's `!dbg` describes.
    pub fn type_of_global(&self, id: u32) -> Option<u32> {
        self.linked(self.nodes.get(&id)?, "var")?.link("type")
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
        let Some((id, node)) = id.and_then(|id| Some((id, self.metadata.nodes.get(&id)?))) else {
            return types.add(Type::Void);
        };
        if let Some(&known) = self.known.get(&id) {
            return known;
        }
        // Known before its parts are, since they may point back to it.
        let own = types.add(Type::Opaque { bytes: node.number("size").unwrap_or(0) / 8 });
        self.known.insert(id, own);
        self.depth += 1;
        let ty = if self.depth < DEPTH_LIMIT { self.define(node, own, types) } else { own };
        self.depth -= 1;
        self.known.insert(id, ty);
        ty
    }

    fn define(&mut self, node: &Node, own: TypeId, types: &mut Types) -> TypeId {
        let (metadata, bits) = (self.metadata, node.number("size").unwrap_or(0));
        let list = metadata.linked(node, "elements").map_or(&[][..], |list| &list.items);
        let members = list.iter().filter_map(|member| metadata.nodes.get(member.as_ref()?));
        let mut base = |node: &Node, types: &mut Types| self.read(node.link("baseType"), types);
        let ty =
            match (node.text("tag").trim_start_matches("DW_TAG_"), node.text("encoding").trim_start_matches("DW_ATE_"))
            {
                ("typedef" | "const_type" | "restrict_type" | "enumeration_type", _) => return base(node, types),
                ("volatile_type" | "atomic_type", _) => {
                    let plain = base(node, types);
                    return types.add_volatile(plain);
                }
                ("pointer_type" | "reference_type", _) => Type::Pointer(base(node, types)),
                ("structure_type" | "union_type", _) => {
                    let plain = members.filter(|member| {
                        member.text("tag") == "DW_TAG_member" && !member.text("flags").contains("BitField")
                    });
                    let named = plain.filter(|member| !member.text("name").is_empty());
                    let field = |member: &Node| Field {
                        name: member.text("name").into(),
                        offset: member.number("offset").unwrap_or(0) / 8,
                        ty: base(member, types),
                    };
                    Type::Record { bytes: bits / 8, fields: named.map(field).collect() }
                }
                ("array_type", _) => {
                    let element = base(node, types);
                    return members.rev().fold(element, |element, range| {
                        types.add(Type::Array { element, length: range.number("count") })
                    });
                }
                (_, "boolean") => Type::Boolean,
                (_, "float") => Type::Float { bytes: bits / 8 },
                (_, sign) if (sign.contains("signed") || sign == "UTF") && (8..=64).contains(&bits) => {
                    Type::Integer(Width { bits, signed: sign.starts_with("signed") })
                }
                _ if node.kind == "DISubroutineType" => Type::Function,
                _ => return own,
            };
        types.replace(own, ty);
        own
    }
}
