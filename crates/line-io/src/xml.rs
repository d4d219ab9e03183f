//! Reading XML, with faults that know their line.

use std::cell::RefCell;
use std::fmt::Display;

use line_sn::UnknownName;
use roxmltree::{Document, Node};

use crate::Error;

/// The deepest nesting of elements, which keeps the parser off the end of its stack.
const MAX_DEPTH: usize = 100;
const MAX_WARNINGS: usize = 50;

/// What is wrong at a byte of the text.
pub(crate) struct Fault {
    offset: usize,
    cause: String,
}

pub(crate) type Read<T> = Result<T, Fault>;

/// An element, and the list to which its warnings go.
#[derive(Clone, Copy)]
pub(crate) struct Xml<'a> {
    node: Node<'a, 'a>,
    notes: &'a RefCell<Vec<Fault>>,
}

/// What `read` makes of the root element, and the warnings. A DTD is refused, so that no entity is expanded or fetched.
pub(crate) fn document<T>(
    file: &str,
    text: &str,
    read: impl FnOnce(Xml) -> Read<T>,
) -> Result<(T, Vec<String>), Error> {
    let error = |place: String, cause: String| Error::Content { file: file.to_owned(), place, cause };
    if depth(text) > MAX_DEPTH {
        return Err(error(String::new(), format!("its elements nest more than {MAX_DEPTH} deep")));
    }
    // Editors leave blank lines above the declaration, which XML forbids.
    let body = text.trim_start().trim_end_matches(['\0', '\x1a']);
    let skipped = text[..text.len() - text.trim_start().len()].matches('\n').count();
    let tree = Document::parse(body).map_err(|syntax| match syntax {
        roxmltree::Error::DtdDetected => error(String::new(), "a DTD is not read: remove the DOCTYPE".to_owned()),
        _ => error(String::new(), format!("not valid XML: {syntax}")),
    })?;
    let placed = |fault: Fault| {
        let position = tree.text_pos_at(fault.offset);
        error(format!("line {}, column {}", position.row as usize + skipped, position.col), fault.cause)
    };
    let notes = RefCell::default();
    let value = read(Xml { node: tree.root_element(), notes: &notes }).map_err(placed)?;
    Ok((value, notes.take().into_iter().map(|note| placed(note).to_string()).collect()))
}

/// No less than the deepest nesting of elements.
fn depth(text: &str) -> usize {
    let (mut depth, mut deepest, mut rest) = (0_usize, 0, text);
    while let Some((_, tag)) = rest.split_once('<') {
        let ends = [("!--", "-->"), ("![CDATA[", "]]>"), ("?", "?>")];
        if let Some((_, end)) = ends.iter().find(|pair| tag.starts_with(pair.0)) {
            rest = tag.split_once(end).map_or("", |parts| parts.1);
            continue;
        }
        let mut quote = None;
        let closes = |c: char| {
            quote = if quote == Some(c) { None } else { quote.or(Some(c).filter(|c| matches!(c, '"' | '\''))) };
            c == '>' && quote.is_none()
        };
        let (inside, after) = tag.split_once(closes).unwrap_or((tag, ""));
        depth =
            if inside.starts_with('/') { depth.saturating_sub(1) } else { depth + usize::from(!inside.ends_with('/')) };
        (deepest, rest) = (deepest.max(depth), after);
    }
    deepest
}

impl<'a> Xml<'a> {
    pub(crate) fn tag(self) -> &'a str {
        self.node.tag_name().name()
    }

    pub(crate) fn children(self) -> impl Iterator<Item = Self> + Clone {
        self.node.children().filter(Node::is_element).map(move |node| Self { node, ..self })
    }

    pub(crate) fn all(self, tag: &'static str) -> impl Iterator<Item = Self> + Clone {
        self.children().filter(move |child| child.tag() == tag)
    }

    pub(crate) fn fault(self, cause: impl Display) -> Fault {
        let name = self.node.attribute("name").map(|name| format!(" {name:?}")).unwrap_or_default();
        Fault { offset: self.node.range().start, cause: format!("<{}>{name}: {cause}", self.tag()) }
    }

    pub(crate) fn blame<T>(self, result: Result<T, impl Display>) -> Read<T> {
        result.map_err(|cause| self.fault(cause))
    }

    pub(crate) fn warn(self, cause: impl Display) {
        if self.notes.borrow().len() < MAX_WARNINGS {
            self.notes.borrow_mut().push(self.fault(cause));
        }
    }

    /// Warns of each attribute that is none of these.
    pub(crate) fn expect_attributes(self, known: &[&str]) {
        for attribute in self.node.attributes().filter(|one| one.namespace().is_none() && !known.contains(&one.name()))
        {
            self.warn(format_args!(
                "{}; it is ignored",
                UnknownName::new("attribute", attribute.name(), known.to_vec())
            ));
        }
    }

    /// An attribute, trimmed. An empty one counts as absent.
    pub(crate) fn find(self, attribute: &str) -> Option<&'a str> {
        self.node.attribute(attribute).map(str::trim).filter(|value| !value.is_empty())
    }

    pub(crate) fn get(self, attribute: &str) -> Read<&'a str> {
        self.find(attribute).ok_or_else(|| self.fault(format_args!("the attribute {attribute:?} is missing")))
    }
}
