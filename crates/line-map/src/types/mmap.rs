use ndarray::{Array2, ArrayView2, array};

use crate::{Error, Interval, Map, Me, Moments, Process, Rap, Result, TOLERANCE, check};

/// A marked MAP: each event carries a mark, such as a job class. `D1` is the sum of the marks' matrices.
///
/// The methods of [`Process`] describe all events together.
#[derive(Debug, Clone, PartialEq)]
pub struct Mmap {
    map: Map,
    marks: Vec<Array2<f64>>,
}

impl Mmap {
    /// From `D0` and a matrix for each mark. Checks their signs, and their sum as [`Map::new`] does.
    pub fn new(d0: ArrayView2<f64>, marks: &[Array2<f64>]) -> Result<Self> {
        Self::labelled(d0, marks, |mark| format!("the matrix of mark {mark}"))
    }

    pub(super) fn labelled(d0: ArrayView2<f64>, marks: &[Array2<f64>], name: fn(usize) -> String) -> Result<Self> {
        check::square("D0", d0, d0.nrows())?;
        check::at_least_one("the number of event matrices", marks.len())?;
        for (mark, matrix) in marks.iter().enumerate() {
            check::event_rates(&name(mark), matrix.view(), d0, TOLERANCE)?;
        }
        let marks = clipped(marks);
        Ok(Self { map: Map::new(d0, total(&marks).view())?, marks })
    }

    /// From the list `[D0, D1, mark 0, mark 1, …]`, which is also checked to have marks that add up to `D1`.
    #[doc(alias = "mmap_isfeasible")]
    pub fn from_matrices(matrices: &[Array2<f64>]) -> Result<Self> {
        let [d0, d1, marks @ ..] = matrices else {
            return Err(Error::Shape("a marked MAP needs D0, D1 and a matrix for each mark".to_owned()));
        };
        let mmap = Self::new(d0.view(), marks)?;
        check::square("D1", d1.view(), mmap.order())?;
        let differs =
            |&((i, j), &rate): &((usize, usize), &f64)| (rate - mmap.d1()[[i, j]]).abs() > -TOLERANCE * d0[[i, i]];
        if let Some(((row, column), &value)) = d1.indexed_iter().find(differs) {
            return Err(Error::Entry { matrix: "D1".to_owned(), row, column, value, rule: "the sum over the marks" });
        }
        Ok(mmap)
    }

    /// Repairs the matrices first, as [`Map::normalized`] does.
    #[doc(alias = "mmap_normalize")]
    pub fn normalized(d0: ArrayView2<f64>, marks: &[Array2<f64>]) -> Result<Self> {
        check::at_least_one("the number of event matrices", marks.len())?;
        marks.iter().try_for_each(|matrix| check::square("the matrix of a mark", matrix.view(), d0.nrows()))?;
        let marks = clipped(marks);
        Ok(Self { map: Map::normalized(d0, total(&marks).view())?, marks })
    }

    /// Independent Poisson streams, one for each mark.
    #[doc(alias = "mmap_exponential")]
    pub fn poisson(rates: &[f64]) -> Result<Self> {
        rates.iter().try_for_each(|&rate| check::non_negative("a rate", rate))?;
        check::positive("the total rate", rates.iter().sum())?;
        Self::normalized(array![[0.0]].view(), &rates.iter().map(|&rate| array![[rate]]).collect::<Vec<_>>())
    }

    /// The matrix of each mark. With [`Process::d0`] they are the whole process.
    #[doc(alias = "mmap_shorten")]
    pub fn marks(&self) -> &[Array2<f64>] {
        &self.marks
    }

    /// The process of all events, whatever their marks.
    pub fn as_map(&self) -> &Map {
        &self.map
    }

    /// Whether `D0` and every mark's matrix equal their transposes, to [`TOLERANCE`].
    #[doc(alias = "mmap_issym")]
    pub fn is_symmetric(&self) -> bool {
        let close = |(a, b): (&f64, &f64)| (a - b).abs() <= TOLERANCE * a.abs().max(b.abs());
        let mut matrices = self.marks.iter().map(|matrix| matrix.view()).chain([self.d0()]);
        matrices.all(|matrix| matrix.iter().zip(matrix.t()).all(close))
    }

    /// The same process on another time scale, so that the intervals between events of any mark have this mean.
    #[doc(alias = "mmap_scale")]
    pub fn with_mean(&self, mean: f64) -> Result<Self> {
        let speed = self.mean() / mean;
        Ok(Self { map: self.map.with_mean(mean)?, marks: self.marks.iter().map(|matrix| matrix * speed).collect() })
    }
}

fn clipped(marks: &[Array2<f64>]) -> Vec<Array2<f64>> {
    marks.iter().map(|matrix| matrix.mapv(|rate| rate.max(0.0))).collect()
}

fn total(marks: &[Array2<f64>]) -> Array2<f64> {
    marks[1..].iter().fold(marks[0].clone(), |sum, matrix| sum + matrix)
}

impl Interval for Mmap {
    fn as_me(&self) -> &Me {
        self.map.as_me()
    }
}

impl Process for Mmap {
    fn as_rap(&self) -> &Rap {
        self.map.as_rap()
    }
}

/// Every event gets mark 0.
impl From<Map> for Mmap {
    fn from(map: Map) -> Self {
        Self { marks: vec![map.d1().to_owned()], map }
    }
}

/// Forgets the marks.
impl From<Mmap> for Map {
    fn from(mmap: Mmap) -> Self {
        mmap.map
    }
}
