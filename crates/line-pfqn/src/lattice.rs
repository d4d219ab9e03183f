/// The population vectors from zero up to a given one, numbered with the first class varying fastest.
#[derive(Debug, Clone)]
pub(crate) struct Lattice {
    pub(crate) populations: Vec<usize>,
    /// How far back the point with one job fewer of each class is.
    pub(crate) strides: Vec<usize>,
    pub(crate) len: usize,
}

impl Lattice {
    /// The number of points, as a float that cannot overflow. Admit a cost from it before calling `new`.
    pub(crate) fn size(populations: &[usize]) -> f64 {
        populations.iter().map(|jobs| *jobs as f64 + 1.0).product()
    }

    pub(crate) fn new(populations: &[usize]) -> Self {
        let mut len = 1;
        let mut strides = Vec::with_capacity(populations.len());
        for jobs in populations {
            strides.push(len);
            len *= jobs + 1;
        }
        Self { populations: populations.to_vec(), strides, len }
    }

    /// Moves to the next point, and from the last one to zero.
    #[inline]
    pub(crate) fn advance(&self, point: &mut [usize]) {
        for (jobs, most) in point.iter_mut().zip(&self.populations) {
            if *jobs < *most {
                *jobs += 1;
                return;
            }
            *jobs = 0;
        }
    }
}
