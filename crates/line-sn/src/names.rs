//! Enums that parse from LINE's names, and the error for a name that does not.

use std::fmt;

/// Up to this many valid names are listed in full.
const LISTED: usize = 8;
/// From this likeness, of at most 2, one name may well be a slip for another.
const CLOSE: f64 = 1.3;

/// A name that is none of the valid ones. Its message offers the nearest.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct UnknownName {
    what: &'static str,
    given: String,
    nearest: Option<String>,
    is_close: bool,
    all: Option<String>,
}

impl UnknownName {
    /// `what` is the kind of thing named, such as "discipline".
    pub fn new<'a>(what: &'static str, given: &str, valid: impl IntoIterator<Item = &'a str>) -> Self {
        let valid: Vec<&str> = valid.into_iter().collect();
        // Comparing costs the product of the lengths, so an absurdly long name is cut.
        let folded = |name: &str| name.chars().take(64).flat_map(char::to_lowercase).collect::<String>();
        let wanted = folded(given);
        let likeness = |name: &str| {
            let name = folded(name);
            strsim::jaro_winkler(&wanted, &name) + strsim::normalized_damerau_levenshtein(&wanted, &name)
        };
        let nearest = valid.iter().rev().map(|name| (likeness(name), name)).max_by(|a, b| a.0.total_cmp(&b.0));
        Self {
            what,
            given: given.to_owned(),
            is_close: nearest.is_some_and(|(likeness, _)| likeness >= CLOSE),
            nearest: nearest.map(|(_, name)| (*name).to_owned()),
            all: (2..=LISTED).contains(&valid.len()).then(|| valid.join(", ")),
        }
    }

    /// The nearest valid name, if it is close enough to have been meant.
    pub fn likely(&self) -> Option<&str> {
        self.nearest.as_deref().filter(|_| self.is_close)
    }
}

impl fmt::Display for UnknownName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "unknown {} {:?}", self.what, self.given)?;
        if let Some(nearest) = &self.nearest {
            write!(f, "; the nearest is {nearest:?}")?;
        }
        self.all.as_ref().map_or(Ok(()), |all| write!(f, " (of {all})"))
    }
}

impl std::error::Error for UnknownName {}

/// Declares an enum with `ALL`, `name()`, `Display` and a `FromStr` that ignores letter case.
///
/// Each variant has a name and any other spellings: `Hol = "HOL" | "FCFSPRIO"`.
#[doc(hidden)]
#[macro_export]
macro_rules! named_enum {
    ($(#[$meta:meta])* $visibility:vis enum $type:ident as $what:literal {
        $($(#[$variant_meta:meta])* $variant:ident = $name:literal $(| $alias:literal)*,)*
    }) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        $(#[$meta])*
        $visibility enum $type {
            $($(#[$variant_meta])* $variant,)*
        }

        impl $type {
            /// Every variant.
            $visibility const ALL: &'static [Self] = &[$(Self::$variant),*];

            /// Its name in files and on the command line.
            $visibility const fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }
        }

        impl ::std::fmt::Display for $type {
            fn fmt(&self, f: &mut ::std::fmt::Formatter<'_>) -> ::std::fmt::Result {
                f.pad(self.name())
            }
        }

        impl ::std::str::FromStr for $type {
            type Err = $crate::UnknownName;

            fn from_str(text: &str) -> ::std::result::Result<Self, $crate::UnknownName> {
                let spellings = [$(($name, Self::$variant), $(($alias, Self::$variant),)*)*];
                let found = spellings.iter().find(|(name, _)| name.eq_ignore_ascii_case(text.trim()));
                let unknown = || $crate::UnknownName::new($what, text, Self::ALL.iter().map(|one| one.name()));
                found.map(|&(_, variant)| variant).ok_or_else(unknown)
            }
        }
    };
}
