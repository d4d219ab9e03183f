//! Vectors of counts, in order of their totals.

/// The number of vectors of `parts` counts whose total is at most `most`, as a float that cannot overflow.
pub(super) fn size(parts: usize, most: usize) -> f64 {
    (1..=parts.min(most)).fold(1.0, |size, k| size * (parts.max(most) + k) as f64 / k as f64).round()
}

/// Moves to the next vector: by total, then by the total of all but the first count, and so on.
#[inline]
pub(super) fn advance(counts: &mut [usize]) {
    let Some((last, others)) = counts.split_last_mut() else { return };
    let carried = std::mem::take(last);
    match others.iter().rposition(|count| *count > 0) {
        Some(place) => {
            counts[place] -= 1;
            counts[place + 1] = carried + 1;
        }
        None => counts[0] = carried + 1,
    }
}

/// Every vector of `parts` counts whose total is at most `most`.
pub(super) fn up_to(parts: usize, most: usize) -> Vec<Vec<usize>> {
    let next = |counts: &Vec<usize>| {
        let mut next = counts.clone();
        advance(&mut next);
        Some(next)
    };
    std::iter::successors(Some(vec![0; parts]), next).take(size(parts, most) as usize).collect()
}
