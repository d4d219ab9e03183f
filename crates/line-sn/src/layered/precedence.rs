use super::ActivityId;

/// When some activities of a task have ended, others start.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Precedence {
    /// What must have ended.
    pub before: Before,
    /// What starts then.
    pub after: After,
}

impl Precedence {
    /// From its two sides.
    pub fn new(before: Before, after: After) -> Self {
        Self { before, after }
    }

    /// One activity, then another.
    pub fn sequence(first: ActivityId, second: ActivityId) -> Self {
        Self::new(Before::One(first), After::One(second))
    }
}

/// What a [`Precedence`] waits for.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Before {
    /// One activity.
    One(ActivityId),
    /// An OR join: whichever of these ran.
    Any(Vec<ActivityId>),
    /// An AND join of the branches of one fork.
    All {
        /// The last activity of each branch.
        activities: Vec<ActivityId>,
        /// How many are enough; all, if absent. The others run to their end, and hold the task's thread until then.
        quorum: Option<usize>,
    },
}

impl Before {
    /// The activities that it names.
    pub fn activities(&self) -> &[ActivityId] {
        match self {
            Self::One(activity) => std::slice::from_ref(activity),
            Self::Any(activities) | Self::All { activities, .. } => activities,
        }
    }
}

/// What a [`Precedence`] starts.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum After {
    /// Nothing.
    Nothing,
    /// One activity.
    One(ActivityId),
    /// An OR fork: one of these, by its probability.
    Choice(Vec<(ActivityId, f64)>),
    /// An AND fork: all of these at once. They share the task's one thread and compete for its processor.
    Parallel(Vec<ActivityId>),
    /// A loop.
    Loop {
        /// Each body with its mean count. A body runs with probability `count / (1 + sum of counts)`, on through its
        /// successors until they stop, and then the loop draws again.
        bodies: Vec<(ActivityId, f64)>,
        /// What follows the loop.
        end: Option<ActivityId>,
    },
    /// A read of the task's cache.
    Cache {
        /// What follows a hit.
        hit: ActivityId,
        /// What follows a miss.
        miss: ActivityId,
    },
}

impl After {
    /// The activities that it names.
    pub fn activities(&self) -> Vec<ActivityId> {
        match self {
            Self::Nothing => Vec::new(),
            Self::One(activity) => vec![*activity],
            Self::Choice(branches) => branches.iter().map(|branch| branch.0).collect(),
            Self::Parallel(branches) => branches.clone(),
            Self::Loop { bodies, end } => bodies.iter().map(|body| body.0).chain(*end).collect(),
            Self::Cache { hit, miss } => vec![*hit, *miss],
        }
    }
}
