//! Moves longitudes by whole turns.

/// The same meridian as `longitude`, within half a turn of `reference`.
pub fn longitude_near(longitude: f64, reference: f64) -> f64 {
    if (longitude - reference).abs() <= 180.0 {
        return longitude;
    }
    longitude - 360.0 * ((longitude - reference) / 360.0).round()
}

/// Where the segment from `a` to `b` meets the meridian `x`.
pub fn crossing(a: [f64; 2], b: [f64; 2], x: f64) -> [f64; 2] {
    [x, a[1] + (b[1] - a[1]) * ((x - a[0]) / (b[0] - a[0])).clamp(0.0, 1.0)]
}

/// `value`, rounded to the fifteenth digit of `scale`. That removes the binary noise of a sum.
pub fn denoised(value: f64, scale: f64) -> f64 {
    let decimals = 14 - scale.log10().floor().clamp(-400.0, 400.0) as i32;
    let power = 10f64.powi(decimals);
    if (0..=22).contains(&decimals) { (value * power).round() / power } else { value }
}
