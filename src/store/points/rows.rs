//! The rows of a page, of which a scan unpacks only what it needs.

use super::layout::Reader;
use super::{Filter, weight_in_steps};
use crate::base::vector::{bits_where, set_bits};
use crate::geometry::envelope::Cell;
use crate::geometry::lattice::Lattice;
use crate::geometry::point::Site;

/// Rows taken at a time: few enough to stay in the first-level cache when they are unpacked.
pub(crate) const BATCH: usize = 256;

/// What is still to be done to the sites of a page when they are unpacked.
#[derive(Clone, Copy)]
pub(super) struct Finish<'a> {
    /// The lattice for weights that are still the bits of floats.
    pub floats: Option<&'a Lattice>,
    /// If set, the sites outside it are left out.
    pub clip: Option<&'a Cell>,
    pub filter: Option<&'a Filter>,
}

impl Finish<'_> {
    pub fn changes_nothing(&self) -> bool {
        self.floats.is_none() && self.clip.is_none() && self.filter.is_none()
    }

    fn apply(self, mut sites: &mut [Site]) -> &[Site] {
        if let Some(clip) = self.clip {
            sites = retain(sites, |site| clip.contains(site.x, site.y));
        }
        if let Some(lattice) = self.floats {
            sites.iter_mut().for_each(|site| site.weight = weight_in_steps(site.weight, lattice));
        }
        match self.filter {
            Some(keep) => retain(sites, keep),
            None => sites,
        }
    }
}

/// Room to unpack sites into.
pub(super) struct Tray {
    sites: Vec<Site>,
    /// Whether the clip kept few of the last rows.
    keeps_few: bool,
}

impl Tray {
    /// Room for a bag of so many sites.
    pub fn new(sites: u64) -> Self {
        Self { sites: vec![Site::default(); BATCH.min(sites as usize)], keeps_few: true }
    }
}

/// Up to [`BATCH`] packed sites.
pub(crate) struct Rows<'a> {
    pub(super) reader: Reader,
    pub(super) bytes: &'a [u8],
    pub(super) len: usize,
    pub(super) finish: Finish<'a>,
    pub(super) tray: &'a mut Tray,
}

impl<'a> Rows<'a> {
    /// All sites.
    pub fn sites(self) -> &'a [Site] {
        let Self { reader, bytes, len, finish, .. } = self;
        let rest = Finish { clip: None, ..finish };
        let Some(&clip) = finish.clip else {
            reader.unpack(bytes, &mut self.tray.sites[..len], |_| true);
            return rest.apply(&mut self.tray.sites[..len]);
        };
        let [width, height] = [clip.x1.abs_diff(clip.x0), clip.y1.abs_diff(clip.y0)];
        let fits = move |Site { x, y, .. }: &Site| {
            (x.wrapping_sub(clip.x0) as u64 <= width) & (y.wrapping_sub(clip.y0) as u64 <= height)
        };
        let sites = &mut self.tray.sites[..len];
        let kept = if self.tray.keeps_few {
            unpack_few(&reader, bytes, sites, fits)
        } else {
            reader.unpack(bytes, sites, fits)
        };
        self.tray.keeps_few = 4 * kept < len;
        rest.apply(&mut sites[..kept])
    }

    /// The sites whose position is `wanted`.
    #[inline(always)]
    pub fn sites_at(self, wanted: impl Fn(i64, i64) -> bool) -> &'a [Site] {
        let sites = &mut self.tray.sites[..self.len];
        let kept = unpack_few(&self.reader, self.bytes, sites, |site| wanted(site.x, site.y));
        self.finish.apply(&mut sites[..kept])
    }

    /// All sites, if they can be read in passing. They then have one weight, and no class.
    #[inline(always)]
    pub fn bare_sites(&self) -> Option<impl ExactSizeIterator<Item = Site> + use<'a>> {
        self.reader.in_two_words(self.bytes, 0..self.len).filter(|_| self.finish.changes_nothing())
    }
}

/// Unpacks those of the first `sites.len()` rows that are `wanted` for their position, and returns
/// their number. The others cost neither a branch nor a store.
#[inline(always)]
fn unpack_few(
    reader: &Reader,
    rows: &[u8],
    sites: &mut [Site],
    wanted: impl Fn(&Site) -> bool,
) -> usize {
    let mut kept = 0;
    for first in (0..sites.len()).step_by(64) {
        let some = first..sites.len().min(first + 64);
        let picked = match reader.in_two_words(rows, some.clone()) {
            Some(sites) => bits_where(sites, |site| wanted(&site)),
            None => bits_where(some, |index| wanted(&reader.position(rows, index))),
        };
        for index in set_bits(picked) {
            sites[kept] = reader.whole(rows, first + index);
            kept += 1;
        }
    }
    kept
}

#[inline(always)]
fn retain(sites: &mut [Site], keep: impl Fn(&Site) -> bool) -> &mut [Site] {
    let mut kept = 0;
    for index in 0..sites.len() {
        sites[kept] = sites[index];
        kept += usize::from(keep(&sites[index]));
    }
    &mut sites[..kept]
}
