//! Puts max-regions in order, however many there are.

use bytemuck::{Pod, Zeroable};
use maxrs_io::Sorter;

use crate::Result;
use crate::base::context::Context;
use crate::geometry::envelope::Envelope;

/// Max-regions in order: the bounding box of each one's points, and the weight of each class.
pub(crate) type Regions = Box<dyn Iterator<Item = Result<(Envelope, Vec<i64>)>> + Send>;

/// A region, once for each required class, or once if there is none.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(C)]
struct Record {
    y1: i64,
    x1: i64,
    y0: i64,
    x0: i64,
    class: u64,
    class_weight: i64,
}

pub(crate) struct RegionSorter(Sorter<Record>);

impl RegionSorter {
    pub fn new(context: &Context, bytes: usize) -> Result<Self> {
        Ok(Self(Sorter::new(&context.disk, &context.budget, bytes)?))
    }

    pub fn push(
        &mut self,
        Envelope { x0, x1, y0, y1 }: Envelope,
        class_weights: &[i64],
    ) -> Result<()> {
        let weights = if class_weights.is_empty() { &[0] } else { class_weights };
        for (class, &class_weight) in (0..).zip(weights) {
            self.0.push(Record { y1, x1, y0, x0, class, class_weight })?;
        }
        Ok(())
    }

    /// The regions, each once even if it was pushed twice.
    pub fn finish(self, classes: usize) -> Result<Regions> {
        let (mut previous, mut weights) = (None, Vec::new());
        Ok(Box::new(self.0.finish()?.filter_map(move |record| {
            let record = match record {
                Ok(record) if previous.replace(record) == Some(record) => return None,
                Ok(record) => record,
                Err(error) => return Some(Err(error.into())),
            };
            weights.extend((classes > 0).then_some(record.class_weight));
            let Record { x0, x1, y0, y1, .. } = record;
            (weights.len() == classes)
                .then(|| Ok((Envelope { x0, x1, y0, y1 }, std::mem::take(&mut weights))))
        })))
    }
}
