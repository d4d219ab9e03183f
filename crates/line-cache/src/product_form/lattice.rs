/// The vectors of list occupancies from zero up to the capacities, numbered with the first list varying fastest.
pub(super) struct Lattice {
    pub capacities: Vec<usize>,
    /// What one more item in each list adds to the number.
    pub strides: Vec<usize>,
    pub len: usize,
}

impl Lattice {
    /// The number of vectors, to be checked before any is stored.
    pub(super) fn size(capacities: &[usize]) -> f64 {
        capacities.iter().map(|&capacity| capacity as f64 + 1.0).product()
    }

    pub(super) fn new(capacities: &[usize]) -> Self {
        let (mut strides, mut len) = (Vec::new(), 1);
        for capacity in capacities {
            strides.push(len);
            len *= capacity + 1;
        }
        Self { capacities: capacities.into(), strides, len }
    }

    pub(super) fn occupancy(&self, index: usize, list: usize) -> usize {
        index / self.strides[list] % (self.capacities[list] + 1)
    }
}
