use std::collections::BTreeMap;
use std::fmt;

use line_sn::layered::{Element, EntryId, LayeredNetworkStruct, TaskId};

use super::LayeredAverages;
use crate::{Analysis, AnswerKind, Cell, Metrics, Report, Table, Warning, WarningKind};

/// The distribution of an entry's response time, from acceptance to the reply.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct EntryTimes {
    /// The entry.
    pub entry: EntryId,
    /// Rising times. They may be left empty where only percentiles are asked for.
    pub times: Vec<f64>,
    /// The distribution function at each.
    pub probabilities: Vec<f64>,
    /// Each requested percentile, as its level from 0 to 100 and its time.
    pub percentiles: Vec<(f64, f64)>,
}

impl EntryTimes {
    /// From points of the distribution function, with no percentiles yet.
    pub fn new(entry: EntryId, times: Vec<f64>, probabilities: Vec<f64>) -> Self {
        Self { entry, times, probabilities, percentiles: Vec::new() }
    }
}

/// The means of one task over time, from a start with every customer thinking.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct TaskTrajectory {
    /// The task.
    pub task: TaskId,
    /// The times.
    pub times: Vec<f64>,
    /// Its threads that are busy or blocked at each.
    pub queue_length: Vec<f64>,
    /// Its share of the processor at each.
    pub utilization: Vec<f64>,
    /// Its throughput at each.
    pub throughput: Vec<f64>,
}

impl TaskTrajectory {
    /// All zero at these times.
    pub fn zeros(task: TaskId, times: &[f64]) -> Self {
        let zeros = || vec![0.0; times.len()];
        Self { task, times: times.to_vec(), queue_length: zeros(), utilization: zeros(), throughput: zeros() }
    }
}

/// A solver's answer for a layered network. It prints as the average table, with the method that ran and any warnings.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct LayeredSolution {
    /// The solver that ran.
    pub solver: &'static str,
    /// The method that ran.
    pub method: String,
    /// How far the answer can be trusted.
    pub kind: AnswerKind,
    /// What its reader should know.
    pub warnings: Vec<Warning>,
    /// The means of each element.
    pub averages: LayeredAverages,
    /// For a simulation, the half-width of the 95% confidence interval of each of those.
    pub half_widths: Option<LayeredAverages>,
    /// The hit ratio of each entry that reads a cache.
    pub hit_ratios: BTreeMap<EntryId, f64>,
    /// The distributions of the entries' response times, if they were asked for.
    pub entry_times: Option<Vec<EntryTimes>>,
    /// The means over time, if they were asked for.
    pub trajectories: Option<Vec<TaskTrajectory>>,
    reports: BTreeMap<Analysis, Report>,
    names: BTreeMap<Element, String>,
    /// The customers of each reference task, in all its replicas.
    customers: BTreeMap<TaskId, f64>,
}

impl LayeredSolution {
    /// A solution with these averages, which must be complete.
    pub fn new(
        network: &LayeredNetworkStruct,
        solver: &'static str,
        method: impl Into<String>,
        kind: AnswerKind,
        averages: LayeredAverages,
    ) -> Self {
        let customers = |id: TaskId| {
            let task = network.task(id);
            Some((id, task.threads.count().filter(|_| task.is_reference)? as f64 * task.replicas as f64))
        };
        Self {
            solver,
            method: method.into(),
            kind,
            warnings: Vec::new(),
            averages,
            half_widths: None,
            hit_ratios: BTreeMap::new(),
            entry_times: None,
            trajectories: None,
            reports: BTreeMap::new(),
            names: network.elements().filter_map(|one| Some((one, network.name_of(one)?.to_owned()))).collect(),
            customers: network.task_ids().filter_map(customers).collect(),
        }
    }

    /// Adds a warning.
    pub fn warn(&mut self, kind: WarningKind, message: impl ToString) {
        self.warnings.push(Warning { kind, message: message.to_string() });
    }

    /// Gives the report of an analysis that has no field here, or replaces the usual one.
    pub fn set_report(&mut self, analysis: Analysis, report: impl Into<Report>) {
        self.reports.insert(analysis, report.into());
    }

    /// The threads of a task or an entry that are busy or blocked, or the runs of an activity that are under way.
    pub fn queue_length(&self, element: impl Into<Element>) -> f64 {
        self.averages[element].queue_length
    }

    /// The share of its processor's cores that an element keeps busy.
    pub fn utilization(&self, element: impl Into<Element>) -> f64 {
        self.averages[element].utilization
    }

    /// The time of an entry from acceptance to the reply, or of one run of an activity.
    pub fn response_time(&self, element: impl Into<Element>) -> f64 {
        self.averages[element].response_time
    }

    /// The rate of a task's or an entry's requests, or of an activity's runs.
    pub fn throughput(&self, element: impl Into<Element>) -> f64 {
        self.averages[element].throughput
    }

    /// One line that says what ran and what kind of answer it gave.
    pub fn headline(&self) -> String {
        format!("Solver {}, method {}: {}", self.solver, self.method, self.kind)
    }

    /// The result of an analysis, if this solution has it.
    pub fn report(&self, analysis: Analysis) -> Option<Report> {
        if let Some(report) = self.reports.get(&analysis) {
            return Some(report.clone());
        }
        Some(Report::Table(match analysis {
            Analysis::Averages => self.average_table(),
            Analysis::System => self.system_table(),
            Analysis::Cache => self.cache_table(),
            Analysis::ResponseTimeCdf => self.cdf_table()?,
            Analysis::Percentiles => self.percentile_table()?,
            Analysis::Transient => self.transient_table()?,
            _ => return None,
        }))
    }

    /// A row for each processor, task, entry and activity.
    pub fn average_table(&self) -> Table {
        self.element_table(&self.averages)
    }

    /// For a simulation, the half-widths of the 95% confidence intervals, row for row.
    pub fn half_width_table(&self) -> Option<Table> {
        Some(self.element_table(self.half_widths.as_ref()?))
    }

    fn name(&self, element: impl Into<Element>) -> Cell {
        self.names.get(&element.into()).map_or(Cell::Missing, |name| name.as_str().into())
    }

    fn element_table(&self, values: &LayeredAverages) -> Table {
        let mut table = Table::new(["Node", "NodeType"].into_iter().chain(Metrics::COLUMNS));
        for &element in self.names.keys() {
            let (kind, columns): (_, &[_]) = match element {
                Element::Processor(_) => ("Processor", &["Util"]),
                Element::Task(task) => {
                    let kind = if self.customers.contains_key(&task) { "RefTask" } else { "Task" };
                    (kind, &["QLen", "Util", "ResidT", "Tput"])
                }
                Element::Entry(_) => ("Entry", &["QLen", "Util", "RespT", "Tput"]),
                Element::Activity(_) => ("Activity", &["QLen", "Util", "RespT", "ResidT", "Tput"]),
            };
            let cells = Metrics::COLUMNS.into_iter().zip(values[element].values());
            let cells = cells.map(|(column, value)| columns.contains(&column).then_some(value).into());
            table.push([self.name(element), kind.into()].into_iter().chain(cells));
        }
        table
    }

    /// The cycles of each reference task, think time included.
    fn system_table(&self) -> Table {
        let mut table = Table::new(["Task", "SysRespT", "SysTput"]);
        for (&task, customers) in &self.customers {
            let throughput = self.throughput(task);
            table.push([self.name(task), (throughput > 0.0).then(|| customers / throughput).into(), throughput.into()]);
        }
        table
    }

    fn cache_table(&self) -> Table {
        let mut table = Table::new(["Entry", "HitProb", "MissProb"]);
        self.hit_ratios
            .iter()
            .for_each(|(&entry, &hit)| table.push([self.name(entry), hit.into(), (1.0 - hit).into()]));
        table
    }

    fn cdf_table(&self) -> Option<Table> {
        let mut table = Table::new(["Entry", "t", "p"]);
        for cdf in self.entry_times.as_ref()? {
            table.push([self.name(cdf.entry), series(&cdf.times), series(&cdf.probabilities)]);
        }
        Some(table)
    }

    fn percentile_table(&self) -> Option<Table> {
        let mut table = Table::new(["Entry", "Percentile", "RespT"]);
        for cdf in self.entry_times.as_ref()? {
            cdf.percentiles
                .iter()
                .for_each(|&(level, time)| table.push([self.name(cdf.entry), level.into(), time.into()]));
        }
        Some(table)
    }

    fn transient_table(&self) -> Option<Table> {
        let mut table = Table::new(["Task", "t", "QLen", "Util", "Tput"]);
        for TaskTrajectory { task, times, queue_length, utilization, throughput } in self.trajectories.as_ref()? {
            let curves = [times, queue_length, utilization, throughput].map(|values| series(values));
            table.push([self.name(*task)].into_iter().chain(curves));
        }
        Some(table)
    }
}

fn series(values: &[f64]) -> Cell {
    values.iter().copied().collect()
}

impl fmt::Display for LayeredSolution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}\n\n{}", self.headline(), self.average_table())?;
        self.warnings.iter().try_for_each(|warning| write!(f, "\nwarning: {warning}"))
    }
}
