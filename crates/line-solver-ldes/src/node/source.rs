//! Arrivals.

use line_dist::Family;
use line_sn::{Error, Feature, Source};

use crate::engine::{Draw, Engine, Site};

/// One arrival process.
pub(crate) struct Arrivals {
    gaps: Draw,
    next: f64,
    pub(crate) slot: usize,
    /// The Source's cell for each mark, and the sizes of its batches. With one entry, marks are not told apart.
    marks: Vec<(usize, Option<Draw>)>,
    /// The cell, if every event brings one job of one class.
    single: Option<usize>,
    /// The samples that an arrival counts as: 1 if the network has nothing else to count.
    samples: u64,
}

impl Arrivals {
    pub(crate) fn of_source(site: &mut Site, source: &Source) -> Result<Vec<Self>, Error> {
        let counts = |feature| matches!(feature, Feature::Sched(_) | Feature::Transition(_) | Feature::Cache(_));
        let samples = u64::from(!site.network.features().iter().any(|used| counts(used.feature)));
        let mut all = Vec::new();
        for (class, process) in &source.arrivals {
            let classes = match source.marked_classes.iter().position(|marked| marked == class) {
                Some(0) => &source.marked_classes[..],
                Some(_) => continue,
                None => std::slice::from_ref(class),
            };
            let mut marks = Vec::new();
            for &class in classes {
                let sizes = source.batches.get(&class).map(|sizes| site.draw(class, sizes)).transpose()?;
                marks.push((site.cell(site.node, class), sizes));
            }
            let single = match (&marks[..], process.family()) {
                (_, Family::BatchMap | Family::TimeVarying) => None,
                ([(cell, None)], _) => Some(*cell),
                _ => None,
            };
            all.push(Self { gaps: site.draw(*class, process)?, next: 0.0, slot: 0, marks, single, samples });
        }
        Ok(all)
    }
}

impl Engine<'_> {
    pub(crate) fn start_sources(&mut self) {
        (0..self.sources.len()).for_each(|source| self.schedule_arrival(source));
    }

    #[inline(always)]
    fn schedule_arrival(&mut self, source: usize) {
        let source = &mut self.sources[source];
        source.next += source.gaps.sample(source.next);
        self.calendar.set_last(source.slot, source.next);
    }

    #[inline(always)]
    pub(crate) fn emit(&mut self, index: usize) {
        let source = &self.sources[index];
        self.now = source.next;
        self.samples += source.samples;
        let Some(cell) = source.single else { return self.emit_batch(index) };
        self.schedule_arrival(index);
        let job = self.jobs.create(self.now);
        self.send(job, cell);
    }

    /// Each job of a batch is routed on its own.
    #[inline(never)]
    fn emit_batch(&mut self, index: usize) {
        let source = &mut self.sources[index];
        let mark = source.gaps.sampler.mark().min(source.marks.len() - 1);
        let (cell, sizes) = &mut source.marks[mark];
        let events = source.gaps.sampler.batch();
        let size =
            sizes.as_mut().map_or(events, |sizes| (0..events).map(|_| sizes.count()).fold(0, usize::saturating_add));
        let cell = *cell;
        self.schedule_arrival(index);
        if !self.has_room_for(size, cell) {
            return;
        }
        for left in (1..=size).rev() {
            self.timers.batch.left = left;
            let job = self.jobs.create(self.now);
            self.send(job, cell);
        }
        self.timers.batch = Default::default();
    }
}
