//! Orders of elimination, and the fill that each causes.

use crate::csr::Csr;

/// An order of the states and the band that elimination in that order fills.
///
/// The last state's column is kept apart, so one state that all others jump to (after a catastrophe, say) does not
/// widen the band.
pub(super) struct Envelope {
    pub(super) states: Vec<u32>,
    pub(super) position: Vec<u32>,
    /// The columns `start..end` of each row of the factors, by position. `end` never falls.
    pub(super) spans: Vec<(u32, u32)>,
    pub(super) entries: f64,
    pub(super) work: f64,
}

impl Envelope {
    /// The first order that needs at most `work` multiplications and `entries` stored numbers.
    pub(super) fn within(outgoing: &Csr, incoming: &Csr, work: f64, entries: f64) -> Option<Self> {
        orders(outgoing, incoming, entries).find_map(|order| Self::new(outgoing, order, work, entries))
    }

    /// The order that needs the least work.
    pub(super) fn narrowest(outgoing: &Csr, incoming: &Csr) -> Self {
        let measure = |order| Self::new(outgoing, order, f64::INFINITY, f64::INFINITY);
        let envelopes = orders(outgoing, incoming, f64::INFINITY).filter_map(measure);
        envelopes.min_by(|a, b| a.work.total_cmp(&b.work)).expect("no order exceeds an infinite limit")
    }

    fn new(outgoing: &Csr, states: Vec<u32>, max_work: f64, max_entries: f64) -> Option<Self> {
        let last = states.len() as u32 - 1;
        let mut position = vec![0; states.len()];
        (0..).zip(&states).for_each(|(place, &state)| position[state as usize] = place);
        // `above[k]` counts the entries right of the diagonal in the rows before `k`.
        let (mut spans, mut above, mut end) = (Vec::new(), vec![0.0], 0);
        let (mut entries, mut work) = (0.0, 0.0);
        for (row, &state) in (0..).zip(&states) {
            let mut start = row;
            end = end.max(row + 1);
            for column in outgoing.neighbours(state as usize).iter().map(|&to| position[to as usize]) {
                start = start.min(column);
                end = if column == last { end } else { end.max(column + 1) };
            }
            spans.push((start, end));
            entries += f64::from(end - start);
            work += above[row as usize] - above[start as usize] + f64::from(end - start);
            above.push(above[row as usize] + f64::from(end - row - 1));
            if work > max_work || entries > max_entries {
                return None;
            }
        }
        Some(Self { states, position, spans, entries, work })
    }
}

/// The states' own order, its reverse, and a breadth-first one.
fn orders(outgoing: &Csr, incoming: &Csr, max_entries: f64) -> impl Iterator<Item = Vec<u32>> {
    let states = 0..outgoing.order() as u32;
    (0..3).filter_map(move |choice| match choice {
        0 => Some(states.clone().collect()),
        1 => Some(states.clone().rev().collect()),
        _ => breadth_first(outgoing, incoming, max_entries),
    })
}

/// The order of Cuthill and McKee, from a far end, with the state that most transitions enter put last. `None` once
/// the search's front shows that the band would exceed `max_entries`.
fn breadth_first(outgoing: &Csr, incoming: &Csr, max_entries: f64) -> Option<Vec<u32>> {
    let states = outgoing.order();
    let hub = (0..states).max_by_key(|&state| incoming.span(state).len())?;
    let search = |root: usize| {
        let (mut seen, mut order, mut head, mut entries) = (vec![false; states], Vec::new(), 0, 0.0);
        seen[hub] = true;
        for root in std::iter::once(root).chain(0..states) {
            order.extend((!std::mem::replace(&mut seen[root], true)).then_some(root as u32));
            while let Some(&state) = order.get(head) {
                let around = outgoing.neighbours(state as usize).iter().chain(incoming.neighbours(state as usize));
                order.extend(around.filter(|&&next| !std::mem::replace(&mut seen[next as usize], true)));
                head += 1;
                entries += (order.len() - head) as f64;
                if entries > 2.0 * max_entries {
                    return None;
                }
            }
        }
        Some(order)
    };
    let far_end = search(0)?.pop().unwrap_or(0);
    let mut order = search(far_end as usize)?;
    order.push(hub as u32);
    Some(order)
}
