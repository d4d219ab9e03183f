//! The conditions of Baskett, Chandy, Muntz and Palacios (1975).

use line_dist::Family;

use crate::{ClassId, Error, Feature, NetworkStruct, NodeId, Queue, Sched, Servers};

impl Feature {
    /// Whether a network with this feature can have a product form, if its stations meet their conditions.
    pub fn allows_product_form(self) -> bool {
        use Feature::*;
        match self {
            OpenClass | ClosedClass | SelfLoopingClass | ClassSwitching | Sched(_) | Multiserver | LoadDependence => {
                true
            }
            Arrival(family) => family == Family::Exponential,
            Service(family) => family.is_renewal(),
            _ => false,
        }
    }
}

impl NetworkStruct {
    /// Whether the stationary distribution has the BCMP product form, so that only demands matter.
    #[doc(alias = "sn_has_product_form")]
    pub fn has_product_form(&self) -> bool {
        self.check_product_form().is_ok()
    }

    /// The first thing that breaks the product form, if anything does.
    pub fn check_product_form(&self) -> Result<(), Error> {
        if let Some(used) = self.features.iter().find(|used| !used.feature.allows_product_form()) {
            return Err(self.fault(used.node, used.class, format!("there is no product form with {}", used.feature)));
        }
        self.queues().try_for_each(|(node, _)| self.check_station_product_form(node))
    }

    /// The same for one station's discipline and service times alone.
    pub fn check_station_product_form(&self, node: NodeId) -> Result<(), Error> {
        let (Some(queue), Some(sched)) = (self.node(node).queue(), self.equivalent_sched(node)) else { return Ok(()) };
        let visitors = self.lasting_classes(node);
        let single = queue.servers == Servers::Finite(1);
        if matches!(sched, Sched::Inf | Sched::Ps) || (sched == Sched::LcfsPr && single) {
            return Ok(());
        }
        let mean = |class: ClassId| self.mean_service(node, class);
        if visitors.iter().all(|&class| mean(class) == 0.0) && queue.order_independent_rates.is_none() {
            return Ok(());
        }
        // With one class and no memory, the order of service cannot be seen in the number of jobs.
        let blind = matches!(sched, Sched::Lcfs | Sched::Lps | Sched::Edd | Sched::Edf | Sched::Fb | Sched::Setf);
        let orderly = matches!(sched, Sched::Fcfs | Sched::Siro | Sched::LcfsPr | Sched::LcfsPi);
        let throttled = sched == Sched::Lps && Servers::Finite(queue.sharing_limit.unwrap_or(1)) < queue.servers;
        if !(orderly || (blind && !throttled && visitors.len() <= 1)) {
            return Err(self.fault(
                node,
                None,
                format!("there is no product form with the {} discipline", queue.sched),
            ));
        }
        let needs = |what: &str| format!("under {} a product form needs {what}", queue.sched);
        for &class in &visitors {
            if !queue.service.get(&class).is_some_and(|time| time.is_exponential()) {
                return Err(self.fault(node, class, needs("exponential service")));
            }
            if (mean(class) - mean(visitors[0])).abs() > 1e-12 * mean(class) {
                return Err(self.fault(node, class, needs("one mean service time for all classes")));
            }
        }
        Ok(())
    }

    /// The simplest discipline that treats this station's jobs as its own does in the long run: `DPS` with equal
    /// weights is `PS`, and `HOL` with equal priorities is `FCFS`. `None` if the node serves nobody.
    pub fn equivalent_sched(&self, node: NodeId) -> Option<Sched> {
        let queue: &Queue = self.node(node).queue()?;
        let visitors = self.lasting_classes(node);
        let alike = |value: &dyn Fn(ClassId) -> f64| visitors.iter().all(|&class| value(class) == value(visitors[0]));
        let unranked = alike(&|class| f64::from(self.class(class).priority));
        Some(match if unranked { queue.sched.without_priorities() } else { queue.sched } {
            Sched::Dps if alike(&|class| queue.weight(class)) => Sched::Ps,
            Sched::Gps if visitors.len() <= 1 => Sched::Ps,
            Sched::Sept | Sched::Lept if visitors.len() <= 1 => Sched::Fcfs,
            Sched::FcfsPr | Sched::FcfsPi => Sched::Fcfs,
            sched => sched,
        })
    }

    /// The classes that keep coming to a node: not those of an empty chain, nor those that only start there.
    fn lasting_classes(&self, node: NodeId) -> Vec<ClassId> {
        let has_jobs = |class: ClassId| self.chains[self.chain_of(class).index()].population != Some(0);
        self.classes_at(node).filter(|&class| self.visits(node, class) > 0.0 && has_jobs(class)).collect()
    }
}
