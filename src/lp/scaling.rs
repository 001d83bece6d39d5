//! Units for the columns of a program, in which its entries are of like size.

/// Rounds of scaling the rows and the columns by the geometric mean of their entries.
const SCALING_ROUNDS: usize = 4;

pub fn geometric_units(rows: &[Vec<(usize, f64)>], columns: usize) -> Vec<f64> {
    let mut units = vec![1.0; columns];
    for _ in 0..SCALING_ROUNDS {
        let mut extremes = vec![[f64::INFINITY, 0.0]; columns];
        for row in rows {
            let sizes = || row.iter().map(|&(column, entry)| entry.abs() * units[column]);
            let unit = sizes().fold(f64::INFINITY, f64::min).sqrt() * sizes().fold(0.0, f64::max).sqrt();
            for &(column, entry) in row {
                let ([least, most], size) = (&mut extremes[column], entry.abs() / unit);
                (*least, *most) = (least.min(size), size.max(*most));
            }
        }
        let unit = |[least, most]: [f64; 2]| Some((least * most).sqrt().recip()).filter(|unit| unit.is_normal());
        units = extremes.into_iter().map(|extremes| unit(extremes).unwrap_or(1.0)).collect();
    }
    units
}
