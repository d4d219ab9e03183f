use crate::{ClassId, DropRule, NodeId, PerClass};

/// A group of stations that share a capacity.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct Region {
    /// Its name.
    pub name: String,
    /// The nodes inside it.
    pub nodes: Vec<NodeId>,
    /// The most jobs inside.
    pub max_jobs: Option<usize>,
    /// The most jobs of each class inside.
    pub class_max_jobs: PerClass<usize>,
    /// The most total size inside.
    pub max_memory: Option<f64>,
    /// The most total size of each class inside.
    pub class_max_memory: PerClass<f64>,
    /// The size of a job of each class; 1 if absent.
    pub sizes: PerClass<f64>,
    /// The weight of each class, which no limit looks at.
    pub weights: PerClass<f64>,
    /// Limits `a·n ≤ b` on the jobs per class `n`, as `(a, b)`.
    pub constraints: Vec<(Vec<f64>, f64)>,
    /// What a job that finds no room does; it waits outside, if absent.
    pub drop_rules: PerClass<DropRule>,
}

impl Region {
    /// A region with no limits yet.
    pub fn new(name: impl Into<String>, nodes: impl IntoIterator<Item = NodeId>) -> Self {
        Self { name: name.into(), nodes: nodes.into_iter().collect(), ..Self::default() }
    }

    /// What a job of this class does when it finds no room.
    pub fn drop_rule(&self, class: ClassId) -> DropRule {
        self.drop_rules.get(&class).copied().unwrap_or(DropRule::WaitingQueue)
    }

    /// Whether it can hold this many jobs of each class.
    pub fn can_hold(&self, jobs: &[usize]) -> bool {
        // Sizes such as 0.1 do not add up exactly.
        let within = |used: f64, limit: f64| used <= limit + 1e-12 * limit.abs();
        let memory = |class: ClassId| jobs[class.index()] as f64 * self.sizes.get(&class).copied().unwrap_or(1.0);
        self.max_jobs.is_none_or(|max| jobs.iter().sum::<usize>() <= max)
            && self.class_max_jobs.iter().all(|(class, &max)| jobs[class.index()] <= max)
            && self.max_memory.is_none_or(|max| within((0..jobs.len()).map(ClassId::new).map(memory).sum(), max))
            && self.class_max_memory.iter().all(|(&class, &max)| within(memory(class), max))
            && self.constraints.iter().all(|(a, b)| within(a.iter().zip(jobs).map(|(a, &n)| a * n as f64).sum(), *b))
    }
}
