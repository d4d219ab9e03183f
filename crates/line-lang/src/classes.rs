//! Adding and adjusting job classes.

use line_sn::{ClassId, ClassKind, JobClass, NodeId, Signal, SignalKind};

use crate::Network;

impl Network {
    /// A class whose jobs arrive at the Source and leave at the Sink.
    pub fn open_class(&mut self, name: impl Into<String>) -> ClassId {
        self.spec.add_class(JobClass::new(name, ClassKind::Open))
    }

    /// A class of `population` jobs, which start at `reference` and whose cycles are counted there.
    pub fn closed_class(&mut self, name: impl Into<String>, population: usize, reference: NodeId) -> ClassId {
        self.spec.add_class(JobClass::new(name, ClassKind::Closed { population, reference }))
    }

    /// A class of `population` jobs that never leave `station`, and so need no routing.
    pub fn self_looping_class(&mut self, name: impl Into<String>, population: usize, station: NodeId) -> ClassId {
        self.spec.add_class(JobClass::new(name, ClassKind::SelfLooping { population, reference: station }))
    }

    /// An open class of signals, which act on the jobs of the station they reach.
    pub fn signal_class(&mut self, name: impl Into<String>, kind: SignalKind) -> ClassId {
        let class = self.open_class(name);
        self.edit_class(class, |class| class.signal.insert(Signal::default()).kind = kind);
        class
    }

    /// Sets the priority of a class. 0 is the most urgent, and the default.
    pub fn set_priority(&mut self, class: ClassId, priority: u32) {
        self.edit_class(class, |class| class.priority = priority);
    }

    /// Changes any setting of a class.
    pub fn edit_class(&mut self, class: ClassId, change: impl FnOnce(&mut JobClass)) {
        if self.has_class(class) {
            change(&mut self.spec.classes[class.index()]);
        }
    }
}
