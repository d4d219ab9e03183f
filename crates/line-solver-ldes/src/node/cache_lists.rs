//! The lists of a cache. Every move takes constant time.

use line_sn::Replacement;
use line_solver_core::estimation::Stream;
use rand::RngExt;

/// Lists are numbered from 1, and 0 stands for outside the cache.
pub(crate) struct Lists {
    policy: Replacement,
    capacities: Vec<usize>,
    /// The list of each item.
    homes: Vec<u32>,
    /// Each list is a ring of its items, head first, through one more entry that follows those of the items.
    links: Vec<Link>,
    /// Each list's items in no order, and the place of each item there.
    members: Vec<Vec<u32>>,
    places: Vec<u32>,
    stream: Stream,
}

#[derive(Clone, Copy, Default)]
struct Link {
    before: u32,
    after: u32,
}

impl Lists {
    pub(crate) fn new(items: usize, capacities: &[usize], policy: Replacement, stream: Stream) -> Self {
        let alone = |entry: usize| Link { before: entry as u32, after: entry as u32 };
        Self {
            policy,
            capacities: [0].iter().chain(capacities).copied().collect(),
            homes: vec![0; items],
            links: (0..=items + capacities.len()).map(alone).collect(),
            members: vec![Vec::new(); capacities.len() + 1],
            places: vec![0; items],
            stream,
        }
    }

    pub(crate) fn count(&self) -> usize {
        self.capacities.len() - 1
    }

    pub(crate) fn home(&self, item: usize) -> usize {
        self.homes[item] as usize
    }

    pub(crate) fn is_full(&self, list: usize) -> bool {
        self.members[list].len() == self.capacities[list]
    }

    /// The entry that comes before a list's head, and after its tail.
    fn anchor(&self, list: usize) -> usize {
        self.homes.len() + list
    }

    fn detach(&mut self, item: usize) {
        let (list, Link { before, after }) = (self.home(item), self.links[item]);
        if list > 0 {
            (self.links[before as usize].after, self.links[after as usize].before) = (after, before);
            let (members, place) = (&mut self.members[list], self.places[item]);
            members.swap_remove(place as usize);
            members.get(place as usize).into_iter().for_each(|&moved| self.places[moved as usize] = place);
            self.homes[item] = 0;
        }
    }

    fn attach(&mut self, item: usize, list: usize, before: usize) {
        if list > 0 {
            let after = std::mem::replace(&mut self.links[before].after, item as u32);
            self.links[after as usize].before = item as u32;
            self.links[item] = Link { before: before as u32, after };
            (self.homes[item], self.places[item]) = (list as u32, self.members[list].len() as u32);
            self.members[list].push(item as u32);
        }
    }

    /// Puts an item at the tail of a list.
    pub(crate) fn append(&mut self, item: usize, list: usize) {
        self.attach(item, list, self.links[self.anchor(list)].before as usize);
    }

    /// The item that gives way if another comes into a list.
    pub(crate) fn victim(&mut self, list: usize) -> Option<usize> {
        (list > 0 && self.is_full(list)).then(|| match self.policy {
            Replacement::Random => self.members[list][self.stream.random_range(0..self.capacities[list])] as usize,
            _ => self.links[self.anchor(list)].before as usize,
        })
    }

    /// A hit that leaves an item in its list.
    pub(crate) fn touch(&mut self, item: usize) {
        if matches!(self.policy, Replacement::Lru | Replacement::HLru | Replacement::QLru) {
            self.exchange(item, self.home(item), None);
        }
    }

    /// Moves an item to the head of a list, and the victim to where the item was.
    pub(crate) fn exchange(&mut self, item: usize, list: usize, victim: Option<usize>) {
        let from = self.home(item);
        let takes_slot = matches!(self.policy, Replacement::Fifo | Replacement::Climb);
        let before = if takes_slot { self.links[item].before as usize } else { self.anchor(from) };
        self.detach(item);
        if let Some(victim) = victim {
            self.detach(victim);
            self.attach(victim, from, before);
        }
        self.attach(item, list, self.anchor(list));
    }
}
