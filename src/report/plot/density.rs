//! The weight of any number of points, on a grid over a panel.

use super::mark::{Area, Mark, SHADES, shade_color};
use super::panel::Panel;

pub struct Density {
    cell_pixels: f32,
    columns: usize,
    /// Row by row from the top. A cell without points is NaN.
    weights: Vec<f64>,
}

impl Density {
    pub fn over(panel: &Panel, cell_pixels: f32) -> Self {
        let cells = |pixels: f32| (pixels / cell_pixels) as usize + 1;
        let columns = cells(panel.frame.width);
        Self { cell_pixels, columns, weights: vec![f64::NAN; columns * cells(panel.frame.height)] }
    }

    /// Returns whether `panel` shows the point.
    pub fn add(&mut self, panel: &Panel, point: [f64; 2], weight: f64) -> bool {
        let Some([x, y]) = panel.locate(point) else { return false };
        let [column, row] =
            [x - panel.frame.left, y - panel.frame.top].map(|it| it / self.cell_pixels);
        let index = row as usize * self.columns + (column as usize).min(self.columns - 1);
        if let Some(cell) = self.weights.get_mut(index) {
            *cell = (cell.max(0.0) + weight).min(f64::MAX);
        }
        true
    }

    /// Shades the cells on a logarithmic scale. Returns the weights at its ends, if any has weight.
    pub fn draw(&self, panel: &mut Panel) -> Option<[f64; 2]> {
        let mut positive: Vec<f64> = self.weights.iter().copied().filter(|&it| it > 0.0).collect();
        positive.sort_unstable_by(f64::total_cmp);
        // A few nearly empty cells must not use up the light shades.
        let ends = positive.last().map(|&most| [positive[positive.len() / 50], most]);
        let [least, most] = ends.unwrap_or([1.0, 2.0]).map(f64::ln);
        let shade = |weight: f64| {
            let part = if least < most { (weight.ln() - least) / (most - least) } else { 0.7 };
            (!weight.is_nan()).then(|| ((part * SHADES as f64) as usize).min(SHADES - 1))
        };
        let (frame, mut shades) = (panel.frame, vec![Vec::new(); SHADES]);
        for (row, weights) in self.weights.chunks(self.columns).enumerate() {
            let (top, mut left) = (frame.top + row as f32 * self.cell_pixels, frame.left);
            for run in weights.chunk_by(|&a, &b| shade(a) == shade(b)) {
                let width = (run.len() as f32 * self.cell_pixels).min(frame.right() - left);
                let height = self.cell_pixels.min(frame.bottom() - top);
                if let Some(shade) = shade(run[0]).filter(|_| width > 0.0 && height > 0.0) {
                    shades[shade].push(Area { left, top, width, height });
                }
                left += width;
            }
        }
        for (shade, cells) in shades.into_iter().enumerate().filter(|(_, it)| !it.is_empty()) {
            panel.marks.push(Mark::Cells { cells, color: shade_color(shade) });
        }
        ends
    }
}
