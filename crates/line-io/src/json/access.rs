//! Reading a JSON value as the type that its place calls for.

use std::fmt::Display;
use std::str::FromStr;

use line_sn::{Servers, UnknownName};
use ndarray::{Array1, Array2};

use super::tree::{Json, Object};

/// The largest count: beyond it, a double no longer holds every whole number.
const MAX_COUNT: f64 = 9_007_199_254_740_992.0;
/// LINE writes an unlimited number as Java's largest integer.
const UNLIMITED: f64 = i32::MAX as f64;

/// What is wrong with the value at an [address](Json::address).
pub(super) struct Fault {
    pub(super) address: usize,
    pub(super) cause: String,
}

pub(super) type Read<T> = Result<T, Fault>;

impl<'t> Json<'t> {
    pub(super) fn fault(&self, cause: impl Display) -> Fault {
        Fault { address: self.address(), cause: cause.to_string() }
    }

    /// Blames this value for a failure.
    pub(super) fn blame<T>(&self, result: Result<T, impl Display>) -> Read<T> {
        result.map_err(|cause| self.fault(cause))
    }

    fn mismatch(&self, wanted: &str) -> Fault {
        let found = match self {
            Self::Null => "null".to_owned(),
            Self::Bool(flag) => flag.to_string(),
            Self::Number(number) => number.to_string(),
            Self::Text(text) => format!("{:?}", text.chars().take(60).collect::<String>()),
            Self::List(_) => "a list".to_owned(),
            Self::Object(_) => "an object".to_owned(),
        };
        self.fault(format_args!("{wanted} is needed here, not {found}"))
    }

    fn object(&self) -> Read<&Object<'t>> {
        if let Self::Object(object) = self { Ok(object) } else { Err(self.mismatch("an object")) }
    }

    /// The value of a key. A key that holds null counts as absent.
    pub(super) fn find(&self, key: &'static str) -> Read<Option<&Self>> {
        let object = self.object()?;
        let Some(member) = object.members.iter().find(|member| member.key == key) else {
            object.missed.borrow_mut().push(key);
            return Ok(None);
        };
        member.read.set(true);
        Ok(Some(&member.value).filter(|value| !matches!(value, Self::Null)))
    }

    /// The value of the first of a key's spellings that is present.
    pub(super) fn find_any(&self, keys: &[&'static str]) -> Read<Option<&Self>> {
        keys.iter().try_fold(None, |found, key| Ok(found.or(self.find(key)?)))
    }

    pub(super) fn get(&self, key: &'static str) -> Read<&Self> {
        self.get_any(&[key])
    }

    pub(super) fn get_any(&self, keys: &[&'static str]) -> Read<&Self> {
        self.find_any(keys)?.ok_or_else(|| {
            let unread = self.object().into_iter().flat_map(|object| &object.members).filter(|one| !one.read.get());
            let unknown = UnknownName::new("key", keys[0], unread.map(|member| &*member.key));
            let hint = unknown.likely().map(|key| format!(" (there is {key:?})")).unwrap_or_default();
            self.fault(format_args!("the key {:?} is missing{hint}", keys[0]))
        })
    }

    /// The value of an optional key, converted.
    pub(super) fn optional<'a, T>(
        &'a self,
        key: &'static str,
        read: impl FnOnce(&'a Self) -> Read<T>,
    ) -> Read<Option<T>> {
        self.find(key)?.map(read).transpose()
    }

    /// Sets `slot` from an optional key.
    pub(super) fn fill<'a, T>(
        &'a self,
        key: &'static str,
        slot: &mut T,
        read: impl FnOnce(&'a Self) -> Read<T>,
    ) -> Read<()> {
        self.optional(key, read).map(|value| value.into_iter().for_each(|value| *slot = value))
    }

    /// Marks a key that is known but not needed, and all that it holds, as read.
    pub(super) fn skip(&self, key: &'static str) -> Read<()> {
        self.find(key).map(|value| value.into_iter().for_each(Self::skip_all))
    }

    pub(super) fn skip_all(&self) {
        self.members().into_iter().flatten().for_each(|(_, value)| value.skip_all());
        if let Self::List(items) = self {
            items.iter().for_each(Self::skip_all);
        }
    }

    /// The members of an object whose keys are names.
    pub(super) fn members(&self) -> Read<impl Iterator<Item = (&str, &Self)>> {
        Ok(self.object()?.members.iter().map(|member| {
            member.read.set(true);
            (&*member.key, &member.value)
        }))
    }

    /// The items of a list. A lone value is a list of one, which is how MATLAB writes it.
    pub(super) fn items(&self) -> &[Self] {
        match self {
            Self::List(items) => items,
            Self::Null => &[],
            _ => std::slice::from_ref(self),
        }
    }

    pub(super) fn list<'a, T>(&'a self, read: impl FnMut(&'a Self) -> Read<T>) -> Read<Vec<T>> {
        self.items().iter().map(read).collect()
    }

    pub(super) fn text(&self) -> Read<&str> {
        if let Self::Text(text) = self { Ok(text) } else { Err(self.mismatch("text")) }
    }

    pub(super) fn string(&self) -> Read<String> {
        self.text().map(str::to_owned)
    }

    /// An enum, by its name.
    pub(super) fn named<T: FromStr<Err = UnknownName>>(&self) -> Read<T> {
        self.blame(self.text()?.parse())
    }

    /// Which of these words it is, in any letter case.
    pub(super) fn keyword(&self, what: &'static str, words: &[&'static str]) -> Read<&'static str> {
        let text = self.text()?;
        let found = words.iter().find(|word| word.eq_ignore_ascii_case(text.trim()));
        found.copied().ok_or_else(|| self.fault(UnknownName::new(what, text, words.iter().copied())))
    }

    pub(super) fn flag(&self) -> Read<bool> {
        match self {
            Self::Bool(flag) => Ok(*flag),
            Self::Number(number @ (0.0 | 1.0)) => Ok(*number == 1.0),
            Self::Text(text) => text.trim().to_ascii_lowercase().parse().map_err(|_| self.mismatch("true or false")),
            _ => Err(self.mismatch("true or false")),
        }
    }

    /// A number, perhaps in quotes and perhaps infinite.
    pub(super) fn extended(&self) -> Read<f64> {
        let text = match self {
            Self::Number(number) => return Ok(*number),
            Self::Text(text) => text.trim(),
            _ => return Err(self.mismatch("a number")),
        };
        let groups_thousands = |(whole, fraction): (&str, &str)| fraction.len() == 3 && !["0", "-0"].contains(&whole);
        if text.split_once(',').is_some_and(groups_thousands) {
            return Err(
                self.fault(format_args!("the comma in {text:?} can be read in two ways: use a point or nothing"))
            );
        }
        text.replace(',', ".")
            .parse()
            .ok()
            .filter(|number: &f64| !number.is_nan())
            .ok_or_else(|| self.mismatch("a number"))
    }

    pub(super) fn number(&self) -> Read<f64> {
        Some(self.extended()?).filter(|number| number.is_finite()).ok_or_else(|| self.mismatch("a finite number"))
    }

    pub(super) fn count(&self) -> Read<usize> {
        let number = self.extended()?;
        let is_count = (0.0..=MAX_COUNT).contains(&number) && number.fract() == 0.0;
        if is_count { Ok(number as usize) } else { Err(self.mismatch("a whole number from 0 up")) }
    }

    /// An index that the file counts from 1.
    pub(super) fn position(&self) -> Read<usize> {
        self.count()?.checked_sub(1).ok_or_else(|| self.mismatch("a whole number from 1 up"))
    }

    /// An amount, or none where the file says -1 or infinity.
    pub(super) fn amount_limit(&self) -> Read<Option<f64>> {
        Ok(Some(self.extended()?).filter(|&limit| limit != -1.0 && limit != f64::INFINITY))
    }

    /// A count, or none where the file says that there is no limit.
    pub(super) fn limit(&self) -> Read<Option<usize>> {
        self.amount_limit()?.filter(|&limit| limit != UNLIMITED).map(|_| self.count()).transpose()
    }

    pub(super) fn servers(&self) -> Read<Servers> {
        match self.extended()? {
            UNLIMITED | f64::INFINITY => Ok(Servers::Infinite),
            ..1.0 => Err(self.mismatch("at least 1 server")),
            _ => self.count().map(Servers::Finite),
        }
    }

    pub(super) fn numbers(&self) -> Read<Vec<f64>> {
        self.list(Self::number)
    }

    pub(super) fn vector(&self) -> Read<Array1<f64>> {
        self.numbers().map(Array1::from)
    }

    pub(super) fn matrix(&self) -> Read<Array2<f64>> {
        let rows = self.list(Self::numbers)?;
        let width = rows.first().map_or(0, Vec::len);
        if let Some(row) = rows.iter().position(|row| row.len() != width) {
            return Err(self.items()[row].fault(format_args!("this row's length is not that of the first, {width}")));
        }
        Ok(Array2::from_shape_fn((rows.len(), width), |(i, j)| rows[i][j]))
    }

    pub(super) fn matrices(&self) -> Read<Vec<Array2<f64>>> {
        self.list(Self::matrix)
    }
}
