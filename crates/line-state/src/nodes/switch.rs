//! A random change of class.

use line_sn::{ClassSwitch, NetworkStruct};

use crate::chance::{Chance, Weights};

/// By class: the classes that it may become, and their weights.
#[derive(Debug, Clone)]
pub(crate) struct Switch(Vec<(Vec<u16>, Weights)>);

impl Switch {
    pub(crate) fn new(network: &NetworkStruct, switch: &ClassSwitch) -> Self {
        let row = |class| {
            let classes = switch.row(class).map(|(next, _)| next.index() as u16).collect();
            (classes, Weights::new(switch.row(class).map(|(_, probability)| probability)))
        };
        Self(network.class_ids().map(row).collect())
    }

    pub(crate) fn next_class(&self, class: usize, chance: &mut Chance) -> u16 {
        let (classes, weights) = &self.0[class];
        classes[chance.pick(weights)]
    }
}
