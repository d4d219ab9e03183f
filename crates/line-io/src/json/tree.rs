//! A JSON tree that remembers which keys were read, so that the others can be reported.

use std::borrow::Cow;
use std::cell::{Cell, RefCell};
use std::collections::HashSet;
use std::fmt;

use line_sn::UnknownName;
use serde::de::{self, Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};

#[derive(Debug, Clone)]
pub(super) enum Json<'t> {
    Null,
    Bool(bool),
    Number(f64),
    Text(Cow<'t, str>),
    List(Vec<Json<'t>>),
    Object(Box<Object<'t>>),
}

#[derive(Debug, Clone, Default)]
pub(super) struct Object<'t> {
    pub(super) members: Vec<Member<'t>>,
    /// The keys that were looked for in vain: what an unknown key may have meant.
    pub(super) missed: RefCell<Vec<&'static str>>,
}

#[derive(Debug, Clone)]
pub(super) struct Member<'t> {
    pub(super) key: Cow<'t, str>,
    pub(super) value: Json<'t>,
    pub(super) read: Cell<bool>,
}

/// One step from a value into a part of it.
#[derive(Clone, Copy)]
enum Step<'a> {
    Key(&'a str),
    Index(usize),
    /// An element of a list, by its own `name`.
    Named(&'a str),
}

fn spell(path: &[Step]) -> String {
    let step = |step: &Step| match step {
        Step::Key(key) if !key.is_empty() && key.chars().all(|c| c.is_alphanumeric() || c == '_') => format!(".{key}"),
        Step::Key(name) | Step::Named(name) => format!("[{name:?}]"),
        Step::Index(index) => format!("[{index}]"),
    };
    path.iter().map(step).collect::<String>().trim_start_matches('.').to_owned()
}

impl<'t> Json<'t> {
    /// Calls `visit` on every value with its path, passing over members that were not read.
    fn walk<'a>(&'a self, path: &mut Vec<Step<'a>>, visit: &mut impl FnMut(&'a Self, &[Step<'a>])) {
        visit(self, path);
        let mut descend = |step: Step<'a>, value: &'a Self| {
            path.push(step);
            value.walk(path, visit);
            path.pop();
        };
        match self {
            Self::List(items) => items.iter().enumerate().for_each(|(index, item)| {
                descend(item.name().map_or(Step::Index(index), Step::Named), item);
            }),
            Self::Object(object) => {
                let read = object.members.iter().filter(|member| member.read.get());
                read.for_each(|member| descend(Step::Key(&member.key), &member.value));
            }
            _ => {}
        }
    }

    fn name(&self) -> Option<&str> {
        let Self::Object(object) = self else { return None };
        match &object.members.iter().find(|member| member.key == "name")?.value {
            Self::Text(name) => Some(name),
            _ => None,
        }
    }

    /// What identifies this value within its tree. Faults carry it, so that no path is built unless one is needed.
    pub(super) fn address(&self) -> usize {
        std::ptr::from_ref(self).addr()
    }

    /// The path of the value with this address.
    pub(super) fn path_to(&self, address: usize) -> String {
        let mut found = String::new();
        self.walk(&mut Vec::new(), &mut |value, path| {
            if value.address() == address {
                found = spell(path);
            }
        });
        found
    }

    /// The place and a sentence for each of the first `most` keys that were not read, and how many more there are.
    pub(super) fn unread_keys(&self, most: usize) -> (Vec<(String, String)>, usize) {
        let (mut found, mut more) = (Vec::new(), 0);
        self.walk(&mut Vec::new(), &mut |value, path| {
            let Self::Object(object) = value else { return };
            for member in object.members.iter().filter(|member| !member.read.get()) {
                if found.len() == most {
                    more += 1;
                    continue;
                }
                let unknown = UnknownName::new("key", &member.key, object.missed.borrow().iter().copied());
                let hint = unknown.likely().map(|key| format!("; the nearest is {key:?}")).unwrap_or_default();
                found.push((spell(path), format!("unknown key {:?} is ignored{hint}", member.key)));
            }
        });
        (found, more)
    }
}

impl<'t> Deserialize<'t> for Json<'t> {
    fn deserialize<D: Deserializer<'t>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Builder)
    }
}

struct Builder;

impl<'t> Visitor<'t> for Builder {
    type Value = Json<'t>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a JSON value")
    }

    fn visit_unit<E>(self) -> Result<Json<'t>, E> {
        Ok(Json::Null)
    }

    fn visit_bool<E>(self, value: bool) -> Result<Json<'t>, E> {
        Ok(Json::Bool(value))
    }

    fn visit_i64<E>(self, value: i64) -> Result<Json<'t>, E> {
        Ok(Json::Number(value as f64))
    }

    fn visit_u64<E>(self, value: u64) -> Result<Json<'t>, E> {
        Ok(Json::Number(value as f64))
    }

    fn visit_f64<E>(self, value: f64) -> Result<Json<'t>, E> {
        Ok(Json::Number(value))
    }

    fn visit_borrowed_str<E>(self, text: &'t str) -> Result<Json<'t>, E> {
        Ok(Json::Text(text.into()))
    }

    fn visit_str<E>(self, text: &str) -> Result<Json<'t>, E> {
        Ok(Json::Text(text.to_owned().into()))
    }

    fn visit_seq<A: SeqAccess<'t>>(self, mut items: A) -> Result<Json<'t>, A::Error> {
        std::iter::from_fn(|| items.next_element().transpose()).collect::<Result<_, _>>().map(Json::List)
    }

    fn visit_map<A: MapAccess<'t>>(self, mut entries: A) -> Result<Json<'t>, A::Error> {
        let mut members: Vec<Member> = Vec::new();
        while let Some((Json::Text(key), value)) = entries.next_entry()? {
            members.push(Member { key, value, read: Cell::new(false) });
        }
        let mut keys = HashSet::new();
        let repeated = match &members[..] {
            [] | [_] => None,
            [first, second] => (first.key == second.key).then_some(second),
            all => all.iter().find(|member| !keys.insert(&*member.key)),
        };
        match repeated {
            Some(member) => {
                Err(de::Error::custom(format!("the object that ends here has the key {:?} twice", member.key)))
            }
            None => Ok(Json::Object(Box::new(Object { members, missed: RefCell::default() }))),
        }
    }
}
