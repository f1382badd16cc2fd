//! How the positions that were read become steps of a window's lattice.

use super::domain::Domain;
use super::envelope::Envelope;
use super::globe::Globe;
use super::lattice::Lattice;
use super::rect::LatticeRect;
use super::window::Size;
use crate::base::message::message;
use crate::base::vector::vectorized;
use crate::{Decimal, Earth, Error, Result, Setting, Window};

/// How positions become steps.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Positions {
    /// The lattice that the solver works on.
    pub lattice: Lattice,
    /// A coarser one that positions are rounded to first, and the fine steps in one of its own.
    pub coarse: Option<(Lattice, i64)>,
    pub domain: Domain,
    /// If set, longitudes are brought between -180 and 180.
    pub globe: Option<Globe>,
    /// Whether all the longitudes of a pole are one position.
    pub merges_poles: bool,
    /// Whether latitudes become rectifying ones.
    rectifies: bool,
}

impl Positions {
    /// Those of a rectangle that has one size in the coordinates' units.
    pub(super) fn of_rect(rect: &LatticeRect) -> Self {
        let (lattice, domain) = (rect.lattice, rect.domain());
        Self { lattice, coarse: None, domain, globe: None, merges_poles: false, rectifies: false }
    }

    /// Those of a window that needs real arithmetic. Its anchors must be fine, however coarsely
    /// the points are rounded.
    pub(super) fn with_fine_anchors(window: &Window) -> Result<Self> {
        let lattice = Lattice::power_of_ten(window.default_exponent());
        let coarse = window.resolution.filter(|&step| step > lattice.step()).map(|step| {
            let factor = lattice.floor(step).filter(|&factor| lattice.decimal(factor) == step);
            factor.map(|factor| (Lattice::new(step), factor)).ok_or_else(|| {
                let fine = lattice.step();
                Error::usage(message!(
                    "{} must be a multiple of {fine} for a {window}",
                    Setting::Resolution
                ))
            })
        });
        Ok(Self {
            lattice,
            coarse: coarse.transpose()?,
            domain: Domain::new(&lattice, window.on_sphere).with_fixed_step(),
            globe: window.on_sphere.then(|| Globe::new(&lattice, window.earth)),
            merges_poles: matches!(window.size, Size::Circle { .. }),
            rectifies: window.is_rect() && window.earth == Earth::Wgs84,
        })
    }

    /// These positions, with degrees taken as they are.
    pub(super) fn flat(self) -> Self {
        Self { globe: None, rectifies: false, ..self }
    }

    /// Whether `other` gives every position the same steps.
    pub fn rounds_like(&self, other: &Self) -> bool {
        let rule = |it: &Self| {
            (it.lattice, it.coarse, it.globe, it.globe.is_some() && it.merges_poles, it.rectifies)
        };
        rule(self) == rule(other)
    }

    /// The position at these steps, in the coordinates' units.
    pub fn decimals(&self, (x, y): (i64, i64)) -> [Decimal; 2] {
        let y = self.globe.filter(|_| self.rectifies).map_or(y, |globe| globe.unrectified(y));
        [x, y].map(|steps| self.lattice.decimal(steps))
    }

    /// The corners of `extent` in the coordinates' units: `[xmin, ymin, xmax, ymax]`.
    pub fn bounds(&self, &Envelope { x0, x1, y0, y1 }: &Envelope) -> [f64; 4] {
        [x0, y0, x1, y1].map(|steps| self.lattice.decimal(steps).to_f64())
    }

    /// The steps of one position, if it is in the domain.
    #[inline]
    pub fn steps(&self, x: f64, y: f64) -> Option<(i64, i64)> {
        let lattice = self.coarse.as_ref().map_or(&self.lattice, |(lattice, _)| lattice);
        let (mut xs, mut ys) = self
            .domain
            .contains(x, y)
            .then(|| Some(([lattice.steps(x)?], [lattice.steps(y)?])))??;
        self.finish([&mut xs, &mut ys]);
        Some((xs[0], ys[0]))
    }

    /// The steps of many positions, unless one lies beyond the lattice.
    pub fn steps_into(&self, values: [&[f64]; 2], [xs, ys]: [&mut [i64]; 2]) -> Option<()> {
        let lattice = self.coarse.map_or(self.lattice, |(lattice, _)| lattice);
        vectorized(
            #[inline(always)]
            || lattice.steps_into(values[0], xs),
        )?;
        vectorized(
            #[inline(always)]
            || lattice.steps_into(values[1], ys),
        )?;
        self.finish([xs, ys]);
        Some(())
    }

    /// Brings rounded positions onto the fine lattice, and onto the globe.
    #[inline(always)]
    fn finish(&self, [xs, ys]: [&mut [i64]; 2]) {
        if let Some((_, factor)) = self.coarse {
            xs.iter_mut().chain(&mut *ys).for_each(|steps| *steps *= factor);
        }
        if let Some(globe) = &self.globe {
            xs.iter_mut().for_each(|x| *x = globe.wrap(*x));
            // A step that does not divide 90 can round a latitude past its pole.
            let pole = globe.whole().y1;
            ys.iter_mut().for_each(|y| *y = (*y).clamp(-pole, pole));
            if self.rectifies {
                ys.iter_mut().for_each(|y| *y = globe.rectified(*y));
            }
            if self.merges_poles {
                xs.iter_mut().zip(&*ys).for_each(|(x, y)| *x *= i64::from(y.abs() < pole));
            }
        }
    }
}
