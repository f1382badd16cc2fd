//! An even selection of the tracks, small enough to draw.

/// Long tracks are cut into pieces of this many legs, so that data with only a few long tracks can
/// be thinned too.
const LEGS_PER_PIECE: usize = 500;

pub(super) struct Sketch {
    pub lines: Vec<Vec<[f64; 2]>>,
    /// One piece in this many is kept.
    stride: u64,
    pieces: u64,
    legs_in_piece: usize,
    points_left: usize,
}

impl Sketch {
    /// A sketch of about `points` out of so many `samples`.
    pub fn new(points: usize, samples: u64) -> Self {
        let stride = samples.div_ceil(points.max(1) as u64).max(1);
        let points_left = points.saturating_mul(2);
        Self { lines: Vec::new(), stride, pieces: 0, legs_in_piece: 0, points_left }
    }

    /// Offers a leg, whose `ends` are only worked out if it is kept.
    #[inline]
    pub fn add(&mut self, follows_last: bool, ends: impl FnOnce() -> [[f64; 2]; 2]) {
        if self.points_left < 2 {
            return;
        }
        if !follows_last || self.legs_in_piece == LEGS_PER_PIECE {
            (self.pieces, self.legs_in_piece) = (self.pieces + 1, 0);
        }
        self.legs_in_piece += 1;
        if (self.pieces - 1).is_multiple_of(self.stride) {
            let [from, to] = ends();
            match self.lines.last_mut().filter(|_| self.legs_in_piece > 1) {
                Some(line) => line.push(to),
                None => self.lines.push(vec![from, to]),
            }
            self.points_left -= 1 + usize::from(self.legs_in_piece == 1);
        }
    }
}
