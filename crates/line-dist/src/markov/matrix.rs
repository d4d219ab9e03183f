//! The types of `line-map` as distributions.

use line_map::prelude::*;
use line_num::Complex64;

use crate::error::Result;
use crate::law::Law;
use crate::sampler::Draw;
use crate::{Coxian, Family};

/// Implements [`Law`] for a type whose intervals are matrix-exponential.
macro_rules! matrix_law {
    ($type:ty, $family:ident, |$this:ident| $draw:expr $(, $($more:tt)*)?) => {
        impl Law for $type {
            fn moment(&self, k: u32) -> f64 {
                Moments::moment(self.as_me(), k)
            }

            fn cdf(&self, x: f64) -> f64 {
                Interval::cdf(self.as_me(), x)
            }

            fn family(&self) -> Family {
                Family::$family
            }

            fn phases(&self) -> usize {
                self.as_me().order()
            }

            fn laplace(&self, s: f64) -> Option<f64> {
                Interval::laplace(self.as_me(), Complex64::new(s, 0.0)).ok().map(|value| value.re)
            }

            fn draw(&self) -> Result<Draw> {
                let $this = self;
                Ok($draw)
            }

            $($($more)*)?
        }
    };
}

matrix_law! { Coxian, PhaseType, |law| Draw::Ph(law.as_aph().sampler()),
    fn to_ph(&self) -> Option<Ph> {
        Some(self.as_aph().as_ph().clone())
    }
}
matrix_law! { Aph, PhaseType, |law| Draw::Ph(Aph::sampler(law)),
    fn to_ph(&self) -> Option<Ph> {
        Some(self.as_ph().clone())
    }
}
matrix_law! { Ph, PhaseType, |law| Draw::Ph(Ph::sampler(law)),
    fn to_ph(&self) -> Option<Ph> {
        Some(self.clone())
    }
}
matrix_law! { Me, MatrixExponential, |law| Draw::Me(Box::new(Me::sampler(law))) }
matrix_law! { Rap, Rap, |law| Draw::Rap(Box::new(Rap::sampler(law))) }
matrix_law! { Map, Map, |law| Draw::Map(Map::sampler(law)),
    fn to_ph(&self) -> Option<Ph> {
        (self.order() == 1).then(|| self.interval())
    }
}
matrix_law! { Mmap, MarkedMap, |law| Draw::Mmap(Mmap::sampler(law)),
    fn job_rates(&self) -> Vec<f64> {
        self.mark_rates().to_vec()
    }
}
matrix_law! { Bmap, BatchMap, |law| Draw::Bmap(Bmap::sampler(law)),
    fn job_rates(&self) -> Vec<f64> {
        vec![self.job_rate()]
    }
}

impl Law for Dmap {
    fn moment(&self, k: u32) -> f64 {
        Moments::moment(self, k)
    }

    fn cdf(&self, x: f64) -> f64 {
        Dmap::cdf(self, x as usize)
    }

    fn family(&self) -> Family {
        Family::Modulated
    }

    fn draw(&self) -> Result<Draw> {
        Ok(Draw::Dmap(Dmap::sampler(self)))
    }
}
