//! Typed indices.

use std::collections::BTreeMap;

macro_rules! id {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(u32);

        impl $name {
            /// The one at this position, counted from 0.
            #[inline]
            pub const fn new(index: usize) -> Self {
                Self(index as u32)
            }

            /// Its position, counted from 0.
            #[inline]
            pub const fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}
pub(crate) use id;

id! {
    /// A node, by its place in the order of declaration.
    NodeId
}
id! {
    /// A job class, by its place in the order of declaration.
    ClassId
}
id! {
    /// A chain: a set of classes that can turn into one another.
    ChainId
}

/// A value for some of the classes.
pub type PerClass<T> = BTreeMap<ClassId, T>;
