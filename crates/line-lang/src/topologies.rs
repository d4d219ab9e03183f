//! Whole networks from a matrix of demands.

use line_dist::Exp;
use line_sn::{ClassId, Error, NodeId, Sched};
use ndarray::ArrayView2;

use crate::Network;

impl Network {
    /// A closed network in which every class goes round the stations in order.
    ///
    /// `demands` is `[station, class]`, each the mean of an exponential time; a class skips a station where its demand
    /// is 0. Each station has its entry of `disciplines`, with [`Sched::Inf`] for a Delay. Stations are named `Delay1`,
    /// `Queue2`, … and classes `Class1`, ….
    #[doc(alias("cyclicPs", "cyclicPsInf", "cyclicFcfs", "cyclicFcfsInf"))]
    pub fn cyclic(populations: &[usize], demands: ArrayView2<f64>, disciplines: &[Sched]) -> Result<Self, Error> {
        let mut model = Self::new("cyclic");
        let stations = model.add_stations(demands, disciplines, populations.len())?;
        for (index, &population) in populations.iter().enumerate() {
            let name = format!("Class{}", index + 1);
            let first = demands.column(index).iter().position(|&demand| demand != 0.0);
            let first = first.ok_or_else(|| Error::new(None, Some(&name), "it has no demand at any station"))?;
            let class = model.closed_class(name, population, stations[first]);
            let visited = model.serve(class, &stations, demands)?;
            model.route_cycle(class, visited);
        }
        Ok(model)
    }

    /// An open network in which every class arrives as a Poisson process and passes the stations in order. The other
    /// arguments are those of [`cyclic`](Self::cyclic).
    #[doc(alias("tandemPs", "tandemPsInf", "tandemFcfs", "tandemFcfsInf"))]
    pub fn tandem(arrival_rates: &[f64], demands: ArrayView2<f64>, disciplines: &[Sched]) -> Result<Self, Error> {
        let mut model = Self::new("tandem");
        let source = model.source("Source");
        let stations = model.add_stations(demands, disciplines, arrival_rates.len())?;
        let sink = model.sink("Sink");
        for (index, &rate) in arrival_rates.iter().enumerate() {
            let class = model.open_class(format!("Class{}", index + 1));
            let arrivals = Exp::with_rate(rate).map_err(|error| model.spec.fault(source, class, error.to_string()))?;
            model.set_arrival(source, class, arrivals);
            let visited = model.serve(class, &stations, demands)?;
            model.route_serial(class, [source].into_iter().chain(visited).chain([sink]));
        }
        Ok(model)
    }

    /// The closed product-form network with these demands (`[station, class]`) at processor-sharing queues, and a
    /// Delay in front with a think time for each class.
    pub fn from_demands(populations: &[usize], demands: ArrayView2<f64>, think_times: &[f64]) -> Result<Self, Error> {
        if think_times.len() != demands.ncols() {
            return Err(Error::new(None, None, "the demands need one column for each think time"));
        }
        let mean = |(row, class)| if row == 0 { think_times[class] } else { demands[[row - 1, class]] };
        let all = ndarray::Array2::from_shape_fn((demands.nrows() + 1, demands.ncols()), mean);
        let mut disciplines = vec![Sched::Ps; all.nrows()];
        disciplines[0] = Sched::Inf;
        Self::cyclic(populations, all.view(), &disciplines)
    }

    fn add_stations(
        &mut self,
        demands: ArrayView2<f64>,
        kinds: &[Sched],
        classes: usize,
    ) -> Result<Vec<NodeId>, Error> {
        if demands.dim() != (kinds.len(), classes) {
            let cause = format!("the demands need {} rows and {classes} columns, not {:?}", kinds.len(), demands.dim());
            return Err(Error::new(None, None, cause));
        }
        let name = |number: usize, sched| format!("{}{number}", if sched == Sched::Inf { "Delay" } else { "Queue" });
        Ok((1..).zip(kinds).map(|(number, &sched)| self.queue(name(number, sched), sched)).collect())
    }

    /// Sets a class's service times, and returns the stations at which it has one.
    fn serve(&mut self, class: ClassId, stations: &[NodeId], demands: ArrayView2<f64>) -> Result<Vec<NodeId>, Error> {
        let mut visited = Vec::new();
        for (&station, &demand) in stations.iter().zip(demands.column(class.index())).filter(|pair| *pair.1 != 0.0) {
            let time = Exp::with_mean(demand).map_err(|error| self.spec.fault(station, class, error.to_string()))?;
            self.set_service(station, class, time);
            visited.push(station);
        }
        Ok(visited)
    }
}
