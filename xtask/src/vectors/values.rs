//! The named values that go into and come out of a function-level case.
#![cfg_attr(not(feature = "default"), allow(dead_code, unused_macros, unused_imports))]

use anyhow::{Context, Result};
use ndarray::{Array1, Array2};
use serde::Deserialize;
use serde_json::{Map, Value};

/// A case's inputs.
#[derive(Deserialize)]
pub struct Inputs(Map<String, Value>);

impl Inputs {
    /// The named input, as any [`Input`] type.
    pub fn get<T: Input>(&self, name: &str) -> Result<T> {
        self.optional(name)?.with_context(|| format!("no input {name}"))
    }

    /// The named input, if the case has it.
    pub fn optional<T: Input>(&self, name: &str) -> Result<Option<T>> {
        let read = |value| T::read(value).with_context(|| format!("input {name} has another shape"));
        self.0.get(name).map(read).transpose()
    }
}

/// A type that an input can be read as.
pub trait Input: Sized {
    fn read(value: &Value) -> Option<Self>;
}

impl Input for f64 {
    fn read(value: &Value) -> Option<Self> {
        value.as_f64().or_else(|| value.as_str()?.parse().ok())
    }
}

impl Input for usize {
    fn read(value: &Value) -> Option<Self> {
        value.as_f64().filter(|x| *x >= 0.0 && x.fract() == 0.0).map(|x| x as usize)
    }
}

impl Input for String {
    fn read(value: &Value) -> Option<Self> {
        value.as_str().map(str::to_owned)
    }
}

impl Input for Value {
    fn read(value: &Value) -> Option<Self> {
        Some(value.clone())
    }
}

impl<T: Input> Input for Vec<T> {
    fn read(value: &Value) -> Option<Self> {
        value.as_array()?.iter().map(T::read).collect()
    }
}

impl<T: Input> Input for Array1<T> {
    fn read(value: &Value) -> Option<Self> {
        Vec::read(value).map(Array1::from)
    }
}

impl<T: Input> Input for Array2<T> {
    fn read(value: &Value) -> Option<Self> {
        let rows: Vec<Vec<T>> = Vec::read(value)?;
        let shape = (rows.len(), rows.first().map_or(0, Vec::len));
        Array2::from_shape_vec(shape, rows.into_iter().flatten().collect()).ok()
    }
}

/// What a function returned, by LINE's names. Build it with [`outputs!`].
pub type Outputs = Vec<(&'static str, Value)>;

/// `outputs!["X" => throughput, "Q" => queue_length]`
macro_rules! outputs {
    ($($name:expr => $value:expr),* $(,)?) => {{
        use $crate::vectors::values::Output as _;
        vec![$(($name, $value.write())),*]
    }};
}
pub(super) use outputs;

/// A type that can be compared with a recorded output.
pub trait Output {
    fn write(&self) -> Value;
}

impl Output for f64 {
    fn write(&self) -> Value {
        if self.is_finite() { Value::from(*self) } else { Value::from(self.to_string()) }
    }
}

macro_rules! plain_outputs {
    ($($type:ty),*) => {$(
        impl Output for $type {
            fn write(&self) -> Value {
                Value::from(*self)
            }
        }
    )*};
}
plain_outputs!(usize, bool, &str);

impl<T: Output> Output for [T] {
    fn write(&self) -> Value {
        self.iter().map(T::write).collect()
    }
}

impl<T: Output> Output for Vec<T> {
    fn write(&self) -> Value {
        self.as_slice().write()
    }
}

impl<S: ndarray::Data<Elem: Output>> Output for ndarray::ArrayBase<S, ndarray::Ix1> {
    fn write(&self) -> Value {
        self.iter().map(Output::write).collect()
    }
}

impl<S: ndarray::Data<Elem: Output>> Output for ndarray::ArrayBase<S, ndarray::Ix2> {
    fn write(&self) -> Value {
        self.rows().into_iter().map(|row| row.write()).collect()
    }
}

/// Whether the two have one shape and each number is within the tolerance.
pub fn agree(got: &Value, wanted: &Value, tolerance: f64) -> bool {
    if let (Value::Array(got), Value::Array(wanted)) = (got, wanted) {
        return got.len() == wanted.len() && got.iter().zip(wanted).all(|(x, y)| agree(x, y, tolerance));
    }
    match (f64::read(got), f64::read(wanted)) {
        (Some(x), Some(y)) if y.is_finite() => (x - y).abs() <= tolerance * y.abs().max(1e-3),
        (Some(x), Some(y)) => x == y || (x.is_nan() && y.is_nan()),
        _ => got == wanted,
    }
}
