//! The normalizing constant, and the probabilities of the numbers of jobs.

use line_num::special::ln_factorial;
use line_pfqn::nc::{Algorithm, class_marginal, log_delay_weight, totals_distribution};
use line_sn::{ClassId, NetworkStruct, NodeId};
use line_solver_core::{Analysis, Error, Report, Request, Solution, Solver, Table};
use line_solver_mva::chains::ChainModel;
use ndarray::Array2;

use crate::analyzers::product_form::ProductForm;
use crate::{Method, Nc};

/// The distribution of an open queue is listed until no more than this is left.
const TAIL: f64 = 1e-12;

/// The row of a Queue or Delay.
pub(crate) fn row_of(model: &ChainModel, node: NodeId) -> Result<usize, Error> {
    let row = model.demands.stations.iter().position(|station| *station == node);
    row.ok_or_else(|| Error::BadOption(model.network.fault(node, None, "it is not a Queue or a Delay").to_string()))
}

/// The probability that a job of a class's chain at a station is of that class.
fn share(model: &ChainModel, row: usize, class: ClassId) -> f64 {
    let (network, node) = (model.network, model.demands.stations[row]);
    match network.visits(node, class) * network.mean_service(node, class) {
        0.0 => 0.0,
        demand => demand / model.demands.demands[[row, network.chain_of(class).index()]],
    }
}

/// The jobs of each class that a node starts with, in its likeliest initial state.
fn initial_jobs(network: &NetworkStruct, node: NodeId) -> Vec<usize> {
    let state = network.node(node).initial.iter().rev().max_by(|a, b| a.0.total_cmp(&b.0));
    network.class_ids().map(|class| state.map_or(0, |(_, state)| state.jobs(class))).collect()
}

impl Nc {
    /// The natural logarithm of the normalizing constant, with visits counted for each cycle of a closed chain and each
    /// unit of time of an open one.
    pub fn log_normalizing_constant(&self, network: &NetworkStruct) -> Result<f64, Error> {
        let analysis = Analysis::NormalizingConstant;
        match self.analyze(network, &Request::new([analysis]))?.report(analysis) {
            Some(Report::Number(constant)) => Ok(constant),
            _ => Err(Error::failed("the model has no normalizing constant")),
        }
    }

    /// The probability that each of these stations holds so many jobs of each class, whatever the others hold.
    ///
    /// It is a ratio of normalizing constants, and so as exact as the method. The model must have a product form.
    #[doc(alias = "getProbAggr", alias = "getProbSysAggr")]
    pub fn state_probability(&self, network: &NetworkStruct, state: &[(NodeId, &[usize])]) -> Result<f64, Error> {
        let (model, algorithm) = self.product_form(network)?;
        let chains = [&model.closed[..], &model.open[..]].concat();
        let (mut rows, mut jobs, mut log_mix) = (Vec::new(), Array2::zeros((state.len(), chains.len())), 0.0);
        for (index, &(node, counts)) in state.iter().enumerate() {
            if counts.len() != network.classes.len() || counts.iter().any(|count| *count > 1 << 50) {
                let cause = format!("a state is the jobs of each of the {} classes", network.classes.len());
                return Err(Error::BadOption(network.fault(node, None, cause).to_string()));
            }
            rows.push(row_of(&model, node)?);
            for (column, &chain) in chains.iter().enumerate() {
                // A chain's jobs at a station fall into its classes independently.
                let of_class = |&class: &ClassId| (share(&model, rows[index], class), counts[class.index()]);
                let (shares, counts): (Vec<f64>, Vec<usize>) =
                    network.chains()[chain].classes.iter().map(of_class).unzip();
                jobs[[index, column]] = counts.iter().sum();
                log_mix += ln_factorial(jobs[[index, column]]) + log_delay_weight(&shares, &counts);
            }
        }
        let of_chains = algorithm.state_probability(&model.mixed, &rows, jobs.view());
        Ok(of_chains.map_err(|error| model.explain(error))? * log_mix.exp())
    }

    /// The probabilities of 0, 1, ... jobs at a station: of one class, or of all. With open classes the list ends where
    /// less than 1e-12 is left.
    ///
    /// They are always exact, by the convolution or, if that is quicker, by load-dependent CoMoM. So an approximate
    /// method refuses them.
    #[doc(alias = "getProbMarg")]
    pub fn marginal_probabilities(
        &self,
        network: &NetworkStruct,
        node: NodeId,
        class: Option<ClassId>,
    ) -> Result<Vec<f64>, Error> {
        let model = self.exact_product_form(network, "queue-length distributions")?;
        let (row, explain) = (row_of(&model, node)?, |error| Error::from(model.explain(error)));
        if let Some(class) = class.filter(|&class| network.classes_at(node).ne([class])) {
            let chain = model.closed.iter().position(|chain| network.chains()[*chain].classes.contains(&class));
            let chain =
                chain.ok_or_else(|| model.refuse("it gives the distribution of one class only if that is closed"))?;
            let of_chain = class_marginal(model.require_closed()?, row, chain).map_err(explain)?;
            return Ok(thinned(&of_chain, share(&model, row, class)));
        }
        let is_open = model.open.iter().any(|&chain| model.demands.demands[[row, chain]] > 0.0);
        let mut most = network.closed_jobs() + if is_open { 64 } else { 0 };
        loop {
            let algorithm = Algorithm::for_marginals(&model.mixed, &[row], most);
            let mut probabilities = algorithm.marginals(&model.mixed, &[row], most).map_err(explain)?.concat();
            if !is_open {
                return Ok(probabilities);
            }
            let ratio = probabilities[most] / probabilities[most - 1];
            let is_past_the_bulk = probabilities.iter().sum::<f64>() > 0.5;
            if is_past_the_bulk && (probabilities[most] == 0.0 || probabilities[most] < 0.01 * TAIL * (1.0 - ratio)) {
                let mut tail = 0.0;
                while let Some(last) = probabilities.pop_if(|last| tail + *last < 0.99 * TAIL) {
                    tail += last;
                }
                return Ok(probabilities);
            }
            most *= 2;
        }
    }

    /// The exact joint distribution of the numbers of jobs at the Queues and Delays of a closed network, in their
    /// declared order.
    pub fn joint_probabilities(&self, network: &NetworkStruct) -> Result<Vec<(Vec<usize>, f64)>, Error> {
        let model = self.exact_product_form(network, "queue-length distributions")?;
        Ok(totals_distribution(model.require_closed()?).map_err(|error| model.explain(error))?)
    }

    fn product_form<'a>(&'a self, network: &'a NetworkStruct) -> Result<(ChainModel<'a>, Algorithm), Error> {
        network.check_product_form().map_err(|fault| line_solver_core::Refusal::new(self.label(), fault))?;
        let analyzer = ProductForm::new(self, network)?;
        if let Some(&row) = analyzer.seidmann.rows.first() {
            let cause = "Seidmann's rule for its servers gives no probabilities; nc.ca does";
            return Err(analyzer.model.refuse(network.fault(analyzer.model.demands.stations[row], None, cause)).into());
        }
        Ok((analyzer.model, analyzer.algorithm))
    }

    /// The model, for an analysis that only exact methods give.
    pub(crate) fn exact_product_form<'a>(
        &'a self,
        network: &'a NetworkStruct,
        what: &str,
    ) -> Result<ChainModel<'a>, Error> {
        let (model, algorithm) = self.product_form(network)?;
        if !(algorithm.is_exact() || self.method == Method::Default) {
            return Err(model.refuse(format!("only the exact methods give {what}")).into());
        }
        Ok(model)
    }

    pub(crate) fn report_probabilities(
        &self,
        network: &NetworkStruct,
        request: &Request,
        solution: &mut Solution,
    ) -> Result<(), Error> {
        if request.wants(Analysis::CountProbability) {
            let node = request.required_node()?;
            let jobs = request.state.clone().unwrap_or_else(|| initial_jobs(network, node));
            solution.set_report(Analysis::CountProbability, self.state_probability(network, &[(node, &jobs)])?);
        }
        if request.wants(Analysis::SystemCountProbability) {
            let jobs: Vec<Vec<usize>> = network.queues().map(|(node, _)| initial_jobs(network, node)).collect();
            let state: Vec<(NodeId, &[usize])> =
                network.queues().zip(&jobs).map(|((node, _), jobs)| (node, &jobs[..])).collect();
            solution.set_report(Analysis::SystemCountProbability, self.state_probability(network, &state)?);
        }
        if request.wants(Analysis::JointProbabilities) {
            if request.class.is_some() && network.classes.len() > 1 {
                return Err(Error::BadOption(
                    "nc gives the joint distribution only of all classes together".to_owned(),
                ));
            }
            let mut table =
                Table::new(network.queues().map(|(node, _)| network.node(node).name.as_str()).chain(["Prob"]));
            for (jobs, probability) in self.joint_probabilities(network)? {
                table.push(jobs.into_iter().map(Into::into).chain([probability.into()]));
            }
            solution.set_report(Analysis::JointProbabilities, table);
        }
        if request.wants(Analysis::MarginalProbabilities) {
            let mut table = Table::new(["Jobs", "Prob"]);
            let probabilities = self.marginal_probabilities(network, request.required_node()?, request.class)?;
            probabilities
                .into_iter()
                .enumerate()
                .for_each(|(jobs, probability)| table.push([jobs.into(), probability.into()]));
            solution.set_report(Analysis::MarginalProbabilities, table);
        }
        Ok(())
    }
}

/// The distribution of the jobs that are left when each is kept with this probability.
fn thinned(probabilities: &[f64], kept: f64) -> Vec<f64> {
    if kept >= 1.0 {
        return probabilities.to_vec();
    }
    let mut thinned = vec![0.0; probabilities.len()];
    for (jobs, probability) in probabilities.iter().enumerate().filter(|pair| *pair.1 > 0.0) {
        for (left, sum) in thinned[..=jobs].iter_mut().enumerate() {
            *sum +=
                probability * (ln_factorial(jobs) + log_delay_weight(&[kept, 1.0 - kept], &[left, jobs - left])).exp();
        }
    }
    thinned
}
