//! Marked MMPPs from statistics of counts.

use ndarray::Array2;

use super::counts::Modulation;
use super::{Counts, Fit, MarkCounts, MarkedSource};
use crate::{Interval, Map, Mmap, Result, check};

impl Mmap {
    /// Marks the events of an MMPP(2). The shares of the marks are kept, and their variation is met by least squares.
    #[doc(alias("m3pp2m_fitc_approx_ag_multiclass", "m3pp22_fitc_approx_cov_multiclass"))]
    pub fn fit_mark_counts(mmpp: &Map, marks: &MarkCounts) -> Result<Fit<Self>> {
        marks.report(Fit::new(marks.mark(mmpp)?), &Vec::from_iter(0..marks.rates.len()))
    }

    /// An M3PP(2, m): [`Map::fit_mmpp2_counts`] on the total count, then [`Mmap::fit_mark_counts`].
    #[doc(alias("m3pp2m_fitc", "m3pp2m_fitc_approx", "m3pp2m_fitc_approx_ag", "m3pp22_fitc_approx_cov"))]
    pub fn fit_m3pp(counts: &Counts, marks: &MarkCounts) -> Result<Fit<Self>> {
        Self::fit_interleaved(&[(counts.clone(), marks.clone())])
    }

    /// [`Mmap::fit_m3pp`] on a process or a trace, measured as [`Counts::of`] does; the marks in the last window.
    #[doc(alias("m3pp2m_fitc_theoretical", "m3pp2m_fitc_trace"))]
    pub fn fit_m3pp_to<'a>(source: impl Into<MarkedSource<'a>>, windows: &[f64]) -> Result<Fit<Self>> {
        let source = source.into();
        Self::fit_interleaved_to(source, &[&Vec::from_iter(0..source.shares().len())], windows)
    }

    /// An independent MMPP(2) for each mark, superposed: `2ᵐ` phases.
    #[doc(alias = "m3pp_superpos_fitc")]
    pub fn fit_superposed(marks: &[Counts]) -> Result<Fit<Self>> {
        check::at_least_one("the number of marks", marks.len())?;
        let streams = marks.iter().map(|counts| Modulation::fit(counts)?.build()).collect::<Result<Vec<_>>>()?;
        check::marks(marks.len(), check::order(&Vec::from_iter(streams.iter().map(Map::order)))?)?;
        let first = Self::from(streams[0].clone());
        let fit = Fit::new(streams[1..].iter().try_fold(first, |all, stream| all.superpose(&stream.clone().into()))?);
        marks
            .iter()
            .zip(&streams)
            .enumerate()
            .try_fold(fit, |fit, (mark, (counts, stream))| counts.report(fit, stream, &[mark]))
    }

    /// [`Mmap::fit_superposed`] on the marks of a process or a trace, each measured as [`Counts::of`] does.
    #[doc(alias("m3pp_superpos_fitc_theoretical", "m3pp_superpos_fitc_trace"))]
    pub fn fit_superposed_to<'a>(source: impl Into<MarkedSource<'a>>, windows: &[f64]) -> Result<Fit<Self>> {
        let source = source.into();
        let counts = (0..source.shares().len()).map(|mark| Counts::of_marks(source, &[mark], windows));
        Self::fit_superposed(&counts.collect::<Result<Vec<_>>>()?)
    }

    /// An M3PP(2) for each group of marks, joined by [`Mmap::interleave`] into one phase more than there are groups.
    ///
    /// Marks are numbered through the groups in turn. Rates and dispersions are met as in separate fits. Where the
    /// switching rates would not nest, bursts are made rarer and higher, which raises the third moment.
    #[doc(alias("m3pp_interleave_fitc", "m3pp22_interleave_fitc"))]
    pub fn fit_interleaved(groups: &[(Counts, MarkCounts)]) -> Result<Fit<Self>> {
        let modulate = |(counts, marks): &(Counts, MarkCounts)| {
            marks.check()?;
            let own = Modulation::fit(counts)?;
            Ok(if counts.third_moment.is_some() {
                own
            } else {
                Modulation { dip: own.dip.min(marks.deepest_dip(own)), ..own }
            })
        };
        let mut modulations = groups.iter().map(modulate).collect::<Result<Vec<_>>>()?;
        let join = |modulations: &[Modulation]| {
            let parts = modulations.iter().zip(groups).map(|(modulation, (_, marks))| marks.mark(&modulation.build()?));
            Self::interleave(&parts.collect::<Result<Vec<_>>>()?.iter().collect::<Vec<_>>())
        };
        let mut fit = Fit::new(join(&modulations).or_else(|_| {
            nest(&mut modulations);
            join(&modulations)
        })?);
        let mut first = 0;
        for (counts, marks) in groups {
            let own = Vec::from_iter(first..first + marks.rates.len());
            let stream = fit.fitted.select(&own)?;
            fit = marks.report(counts.report(fit, &stream, if groups.len() == 1 { &[] } else { &own })?, &own)?;
            first += own.len();
        }
        Ok(fit)
    }

    /// [`Mmap::fit_interleaved`] on a process or a trace. Each mark is in one group, and keeps its number.
    #[doc(alias("m3pp_interleave_fitc_theoretical", "m3pp_interleave_fitc_trace"))]
    pub fn fit_interleaved_to<'a>(
        source: impl Into<MarkedSource<'a>>,
        groups: &[&[usize]],
        windows: &[f64],
    ) -> Result<Fit<Self>> {
        let (source, listed) = (source.into(), groups.concat());
        check::indices("mark", &listed, source.shares().len())?;
        check::length("the list of the groups' marks", listed.len(), source.shares().len())?;
        let measure = |marks: &&[usize]| {
            Ok((
                Counts::of_marks(source, marks, windows)?,
                MarkCounts::of_marks(source, marks, windows[windows.len() - 1])?,
            ))
        };
        let Fit { fitted, mut targets } =
            Self::fit_interleaved(&groups.iter().map(measure).collect::<Result<Vec<_>>>()?)?;
        targets.iter_mut().flat_map(|target| &mut target.marks).for_each(|mark| *mark = listed[*mark]);
        let renumbering = Array2::from_shape_fn((listed.len(), listed.len()), |(i, j)| f64::from(listed[i] == j));
        Ok(Fit { fitted: fitted.remark(renumbering.view())?, targets })
    }
}

/// Slows onsets until a faster stream never starts its bursts sooner than a slower one; it then ends them sooner.
fn nest(modulations: &mut [Modulation]) {
    let mut bursty: Vec<_> = modulations.iter_mut().filter(|modulation| modulation.variance > 0.0).collect();
    bursty.sort_by(|a, b| a.speed.total_cmp(&b.speed));
    let mut onset = f64::INFINITY;
    for modulation in bursty {
        onset = onset.min(modulation.onset());
        *modulation = modulation.with_onset(onset);
    }
}
