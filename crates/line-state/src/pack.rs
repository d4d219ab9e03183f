//! States as short strings of bytes, equal exactly when the states are.

use crate::job::{Group, Job, MARK, UNSTARTED};
use crate::model::{Kind, Model};
use crate::state::{Family, Leg, Local, State, Transit};

/// Seven bits a byte, low bits first.
#[inline(always)]
fn put(key: &mut Vec<u8>, mut value: u32) {
    while value >= 0x80 {
        key.push(value as u8 | 0x80);
        value >>= 7;
    }
    key.push(value as u8);
}

#[inline(always)]
fn get(key: &mut &[u8]) -> u32 {
    let (mut value, mut shift) = (0, 0);
    while let Some(&byte) = key.split_off_first() {
        value |= u32::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            break;
        }
        shift += 7;
    }
    value
}

/// The low bits of a group's first number, above which stands the class. Most groups take that one byte.
const SEVERAL: u32 = 1;
const STARTED: u32 = 2;
const DETAILED: u32 = 4;

#[inline(always)]
fn put_group(key: &mut Vec<u8>, &Group { job, count }: &Group) {
    let (several, started, detailed) = (count != 1, job.phase != UNSTARTED, !job.is_plain());
    let flags = u32::from(several) * SEVERAL + u32::from(started) * STARTED + u32::from(detailed) * DETAILED;
    put(key, u32::from(job.class) << 3 | flags);
    if several {
        put(key, count);
    }
    if started {
        put(key, job.phase.into());
    }
    if detailed {
        [job.place.into(), job.timer.into(), job.tag.rotate_left(1)].into_iter().for_each(|value| put(key, value));
    }
}

#[inline(always)]
fn get_group(key: &mut &[u8]) -> Group {
    let head = get(key);
    let mut job = Job::new(head as usize >> 3);
    let count = if head & SEVERAL != 0 { get(key) } else { 1 };
    if head & STARTED != 0 {
        job.phase = get(key) as u16;
    }
    if head & DETAILED != 0 {
        (job.place, job.timer, job.tag) = (get(key) as u16, get(key) as u16, get(key).rotate_right(1));
    }
    Group { job, count }
}

/// The low bits of a local's first number, above which stands the length of its waiting line.
const SERVES_OTHERS: u32 = 1;
const HAS_RARE_PARTS: u32 = 2;

fn put_local(key: &mut Vec<u8>, local: &Local, kind: &Kind) {
    local.vars.iter().for_each(|&value| put(key, value));
    match kind {
        Kind::Place(_) => local.jobs.iter().for_each(|&tokens| put(key, tokens)),
        _ if kind.has_groups() => {
            let (indexed, others) = local.serving.groups.split_at(local.serving.indexed);
            let is_rare = local.held > 0 || !local.orbit.groups.is_empty() || !local.blocked.is_empty();
            let flags = u32::from(!others.is_empty()) * SERVES_OTHERS + u32::from(is_rare) * HAS_RARE_PARTS;
            put(key, (local.waiting.groups.len() as u32) << 2 | flags);
            indexed.iter().for_each(|group| put(key, group.count));
            local.waiting.groups.iter().for_each(|group| put_group(key, group));
            if !others.is_empty() {
                put(key, others.len() as u32);
                others.iter().for_each(|group| put_group(key, group));
            }
            if is_rare {
                let (orbit, blocked) = (&local.orbit.groups, &local.blocked.groups);
                [local.held, orbit.len() as u32, blocked.len() as u32].into_iter().for_each(|value| put(key, value));
                orbit.iter().chain(blocked).for_each(|group| put_group(key, group));
            }
        }
        _ => {}
    }
}

fn get_local(key: &mut &[u8], local: &mut Local, kind: &Kind) {
    local.vars.iter_mut().for_each(|value| *value = get(key));
    match kind {
        Kind::Place(_) => {
            local.jobs.iter_mut().for_each(|tokens| *tokens = get(key));
            local.total = local.jobs.iter().sum();
        }
        // Its groups are firings, and no jobs.
        Kind::Transition(_) => get_groups(key, local, |_, _| {}),
        _ if kind.has_groups() => get_groups(key, local, |local, group| local.count_in(group.job.class(), group.count)),
        _ => {}
    }
}

#[inline(always)]
fn get_groups(key: &mut &[u8], local: &mut Local, count: impl Fn(&mut Local, Group)) {
    let (head, indexed) = (get(key), local.serving.indexed);
    local.serving.groups.truncate(indexed);
    let mut busy = 0;
    for (group, jobs) in local.serving.groups.iter_mut().zip(&mut local.jobs) {
        group.count = get(key);
        (*jobs, busy) = (group.count, busy + group.count);
    }
    if indexed == 0 {
        local.jobs.fill(0);
    }
    (local.total, local.busy, local.held) = (busy, busy, 0);
    local.waiting.groups.clear();
    local.orbit.groups.clear();
    local.blocked.groups.clear();
    for _ in 0..head >> 2 {
        let group = get_group(key);
        local.waiting.groups.push_back(group);
        count(local, group);
    }
    for _ in 0..if head & SERVES_OTHERS != 0 { get(key) } else { 0 } {
        let group = get_group(key);
        local.serving.groups.push(group);
        local.busy += group.count;
        count(local, group);
    }
    if head & HAS_RARE_PARTS != 0 {
        let [held, orbiting, blocked] = [(); 3].map(|()| get(key));
        local.held = held;
        for _ in 0..orbiting {
            let group = get_group(key);
            local.orbit.groups.push(group);
            count(local, group);
        }
        (0..blocked).for_each(|_| local.blocked.groups.push_back(get_group(key)));
    }
}

/// Packs states, reusing the bytes of the last one unpacked for the nodes that have not changed since.
#[derive(Debug, Clone, Default)]
pub(crate) struct Packer {
    base: Vec<u8>,
    /// Where each local starts in `base`, and where the last ends.
    starts: Vec<usize>,
    pub(crate) key: Vec<u8>,
    labels: Vec<u32>,
    relabelled: Vec<Family>,
}

impl Packer {
    pub(crate) fn unpack(&mut self, model: &Model, state: &mut State, key: &[u8]) {
        self.base.clear();
        self.base.extend_from_slice(key);
        self.starts.clear();
        let mut rest = key;
        for (local, node) in state.locals.iter_mut().zip(&model.nodes) {
            self.starts.push(key.len() - rest.len());
            get_local(&mut rest, local, &node.kind);
        }
        self.starts.push(key.len() - rest.len());
        state.commit();
        self.restore(model, state);
    }

    /// Takes back every change since the last state was unpacked.
    #[inline]
    pub(crate) fn restore(&self, model: &Model, state: &mut State) {
        while let Some(index) = state.touched.pop() {
            state.is_touched[index] = false;
            get_local(&mut &self.base[self.starts[index]..], &mut state.locals[index], &model.nodes[index].kind);
        }
        let rest = &mut &self.base[self.starts[model.nodes.len()]..];
        state.families.clear();
        for _ in 0..get(rest) {
            let [join, class, parent, away, needed] = [(); 5].map(|()| get(rest));
            state.families.push(Family { join: join as u16, class: class as u16, parent, away, needed });
        }
        state.transit.clear();
        while !rest.is_empty() {
            let (Group { job, count }, [node, origin, leg, holds]) = (get_group(rest), [(); 4].map(|()| get(rest)));
            let (node, origin, leg) =
                (node as u16, origin as u16, [Leg::Leaving, Leg::Arriving, Leg::Starting][leg as usize]);
            state.transit.push_back(Transit {
                job,
                count,
                node,
                origin,
                leg,
                holds: holds.checked_sub(1).map(|class| class as u16),
            });
        }
    }

    /// Fills `key`. It may renumber the families of siblings.
    pub(crate) fn pack(&mut self, model: &Model, state: &mut State) -> &[u8] {
        if !state.families.is_empty() {
            self.renumber(model, state);
        }
        let key = &mut self.key;
        key.clear();
        let mut copied = 0;
        for (index, (local, node)) in state.locals.iter().zip(&model.nodes).enumerate() {
            if self.starts.is_empty() {
                put_local(key, local, &node.kind);
            } else if state.is_touched[index] {
                key.extend_from_slice(&self.base[copied..self.starts[index]]);
                put_local(key, local, &node.kind);
                copied = self.starts[index + 1];
            }
        }
        key.extend_from_slice(&self.base[copied..self.starts.last().copied().unwrap_or(0)]);
        if !(state.families.is_empty() && state.transit.is_empty()) {
            put(key, state.families.len() as u32);
            for &Family { join, class, parent, away, needed } in &state.families {
                [join.into(), class.into(), parent, away, needed].into_iter().for_each(|value| put(key, value));
            }
            for &Transit { job, count, node, origin, leg, holds } in &state.transit {
                put_group(key, &Group { job, count });
                [node.into(), origin.into(), leg as u32, holds.map_or(0, |class| u32::from(class) + 1)]
                    .into_iter()
                    .for_each(|value| put(key, value));
            }
        }
        key
    }

    /// Numbers the families in the order in which their members are met, so that states which differ only in those
    /// numbers are one. Jobs in lines are met first, since their order does not depend on the old numbers.
    fn renumber(&mut self, model: &Model, state: &mut State) {
        let (labels, relabelled) = (&mut self.labels, &mut self.relabelled);
        labels.clear();
        labels.resize(state.families.len() + 1, 0);
        relabelled.clear();
        let families = std::mem::take(&mut state.families);
        let mut relabel = |job: &mut Job| {
            let mut family = job.family();
            while family != 0 && labels[family] == 0 {
                relabelled.push(families[family - 1]);
                labels[family] = relabelled.len() as u32;
                family = families[family - 1].parent as usize;
            }
            job.tag = job.tag & MARK | labels[job.family()];
        };
        let holders = || model.nodes.iter().enumerate().filter(|(_, node)| node.kind.has_groups());
        for (index, _) in holders() {
            let local = state.edit(index);
            local.waiting.groups.iter_mut().chain(&mut local.blocked.groups).for_each(|group| relabel(&mut group.job));
        }
        state.transit.iter_mut().for_each(|transit| relabel(&mut transit.job));
        for (index, node) in holders() {
            let local = &mut state.locals[index];
            let is_ordered = matches!(&node.kind, Kind::Station(station) if station.serves_in_order());
            for (bag, is_ordered) in [(&mut local.serving, is_ordered), (&mut local.orbit, false)] {
                if !is_ordered {
                    let record = |job: Job| job.family().checked_sub(1).map(|family| families[family]);
                    let likeness = |group: &Group| (Job { tag: 0, ..group.job }, group.count, record(group.job));
                    bag.groups[bag.indexed..].sort_by_key(likeness);
                }
                bag.groups.iter_mut().for_each(|group| relabel(&mut group.job));
                if !is_ordered {
                    bag.sort();
                }
            }
        }
        state.families = families;
        state.families.clear();
        let renumbered = |family: &Family| Family { parent: labels[family.parent as usize], ..*family };
        state.families.extend(relabelled.iter().map(renumbered));
    }
}
