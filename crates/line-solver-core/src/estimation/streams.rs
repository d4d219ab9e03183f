//! Independent random streams from one seed.

/// A stream of random numbers, of period 2¹²⁶.
pub type Stream = rand_pcg::Pcg64Mcg;

/// Hands out the streams of one replication, one for each source of randomness.
///
/// Each starts at a point of the generator's cycle that is a hash of the seed, the replication and its own number.
#[derive(Debug, Clone)]
pub struct Streams {
    key: u64,
    issued: u64,
}

/// The SplitMix64 step: a bijection that spreads every bit.
fn mix(word: u64) -> u64 {
    let word = word.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let word = (word ^ (word >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let word = (word ^ (word >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    word ^ (word >> 31)
}

impl Streams {
    /// The streams of one replication, counted from 0.
    pub fn new(seed: u64, replication: usize) -> Self {
        Self { key: mix(mix(seed) ^ replication as u64), issued: 0 }
    }

    /// The next stream.
    pub fn stream(&mut self) -> Stream {
        self.issued += 1;
        let high = mix(self.key ^ mix(self.issued));
        Stream::new(u128::from(high) << 64 | u128::from(mix(high ^ self.key)))
    }
}
