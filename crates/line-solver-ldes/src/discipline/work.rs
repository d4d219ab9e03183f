//! The progress of the jobs in service.

use std::collections::BinaryHeap;

use crate::engine::Ticket;

/// Keeps the remaining work of the jobs in service, and knows which ends first.
pub(super) trait Work: Send + 'static {
    fn start(&mut self, job: Ticket, work: f64, now: f64);

    /// Removes the job that is due.
    fn finish(&mut self, now: f64) -> Option<Ticket>;

    /// Removes a job, if it is in service.
    fn remove(&mut self, job: Ticket, now: f64);

    /// Visits each job with its remaining work.
    fn for_each(&mut self, now: f64, visit: impl FnMut(Ticket, f64));

    fn set_speeds(&mut self, _speeds: &[f64], _now: f64) {}

    fn next(&mut self, now: f64) -> f64;

    fn add_usage(&self, usage: &mut [f64]);
}

/// A job with the reading of some clock at which it ends.
#[derive(Clone, Copy)]
struct Tag {
    /// The reading's bits, which order as it does.
    end: i64,
    job: Ticket,
}

order_by!(Tag, |a, b| b.end.cmp(&a.end));

/// Jobs by the clock reading at which they end. The first is kept out of the heap, which one server then never needs.
#[derive(Default)]
pub(super) struct Tags {
    first: Option<Tag>,
    others: BinaryHeap<Tag>,
}

impl Tags {
    #[inline(always)]
    pub(super) fn push(&mut self, job: Ticket, end: f64) {
        let tag = Tag { end: end.to_bits() as i64, job };
        match self.first {
            None => self.first = Some(tag),
            Some(first) => self.push_beside(first, tag),
        }
    }

    #[inline(never)]
    fn push_beside(&mut self, first: Tag, tag: Tag) {
        let (sooner, later) = if tag.end < first.end { (tag, first) } else { (first, tag) };
        self.first = Some(sooner);
        self.others.push(later);
    }

    #[inline(always)]
    pub(super) fn pop(&mut self) -> Option<Ticket> {
        let job = self.first?.job;
        self.first = if self.others.is_empty() { None } else { self.others.pop() };
        Some(job)
    }

    /// The first end; infinite if there is no job.
    #[inline]
    pub(super) fn first(&self) -> f64 {
        self.first.map_or(f64::INFINITY, |tag| f64::from_bits(tag.end as u64))
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.others.len() + usize::from(self.first.is_some())
    }

    pub(super) fn remove(&mut self, job: Ticket) {
        if self.first.is_some_and(|tag| tag.job == job) {
            self.pop();
        } else {
            self.others.retain(|tag| tag.job != job);
        }
    }

    pub(super) fn append(&mut self, other: &mut Self) {
        self.others.append(&mut other.others);
        self.others.extend(self.first.into_iter().chain(other.first.take()));
        self.first = self.others.pop();
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (Ticket, f64)> {
        self.first.iter().chain(&self.others).map(|tag| (tag.job, f64::from_bits(tag.end as u64)))
    }
}

/// How long some work takes at some rate.
#[inline]
pub(super) fn duration(work: f64, rate: f64) -> f64 {
    if rate > 0.0 { work.max(0.0) / rate } else { f64::INFINITY }
}

/// Each job has a server of constant speed, so its end is known as it starts.
#[derive(Default)]
pub(super) struct Steady(Tags);

impl Work for Steady {
    #[inline]
    fn start(&mut self, job: Ticket, work: f64, now: f64) {
        self.0.push(job, now + work);
    }

    #[inline]
    fn finish(&mut self, _: f64) -> Option<Ticket> {
        self.0.pop()
    }

    fn remove(&mut self, job: Ticket, _: f64) {
        self.0.remove(job);
    }

    fn for_each(&mut self, now: f64, mut visit: impl FnMut(Ticket, f64)) {
        self.0.iter().for_each(|(job, end)| visit(job, (end - now).max(0.0)));
    }

    #[inline]
    fn next(&mut self, _: f64) -> f64 {
        self.0.first()
    }

    fn add_usage(&self, usage: &mut [f64]) {
        self.0.iter().for_each(|(job, _)| usage[job.class()] += 1.0);
    }
}

/// The jobs share the servers equally. One virtual clock counts the service that each has had, so an event costs
/// O(log n).
pub(super) struct Shared {
    tags: Tags,
    servers: f64,
    clock: f64,
    /// The time in which the clock gains one unit.
    stretch: f64,
    updated: f64,
}

impl Shared {
    pub(super) fn new(servers: usize) -> Self {
        Self { tags: Tags::default(), servers: servers as f64, clock: 0.0, stretch: 1.0, updated: 0.0 }
    }

    /// The service that a job present throughout this busy period would have had.
    pub(super) fn clock(&self) -> f64 {
        self.clock
    }

    /// An empty station winds the clock back, which keeps its digits.
    #[inline]
    fn advance(&mut self, now: f64) {
        let clock = self.clock + (now - self.updated) / self.stretch;
        (self.clock, self.updated) = (if self.tags.len() == 0 { 0.0 } else { clock }, now);
    }
}

impl Work for Shared {
    #[inline]
    fn start(&mut self, job: Ticket, work: f64, now: f64) {
        self.advance(now);
        self.tags.push(job, self.clock + work);
    }

    #[inline]
    fn finish(&mut self, now: f64) -> Option<Ticket> {
        (self.clock, self.updated) = (self.tags.first(), now);
        self.tags.pop()
    }

    fn remove(&mut self, job: Ticket, now: f64) {
        self.advance(now);
        self.tags.remove(job);
    }

    fn for_each(&mut self, now: f64, mut visit: impl FnMut(Ticket, f64)) {
        self.advance(now);
        self.tags.iter().for_each(|(job, end)| visit(job, (end - self.clock).max(0.0)));
    }

    #[inline]
    fn next(&mut self, _: f64) -> f64 {
        self.stretch = (self.tags.len() as u32 as f64 / self.servers).max(1.0);
        self.updated + (self.tags.first() - self.clock).max(0.0) * self.stretch
    }

    fn add_usage(&self, usage: &mut [f64]) {
        self.tags.iter().for_each(|(job, _)| usage[job.class()] += self.stretch.recip());
    }
}
