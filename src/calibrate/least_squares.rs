//! Least squares without negative coefficients, by the active-set method of Lawson and Hanson.

/// Below this, with columns of length 1, a figure is rounding error.
const NOISE: f64 = 1e-11;

/// The triangular factor of some rows, each with its right side last. It has their least-squares solutions.
struct Triangle(Vec<Vec<f64>>);

impl Triangle {
    /// By Givens rotations, which keep nearly dependent columns apart where normal equations would not.
    fn of(rows: impl Iterator<Item = Vec<f64>>, unknowns: usize) -> Self {
        let mut upper = vec![vec![0.0_f64; unknowns + 1]; unknowns];
        for mut row in rows {
            for (at, own) in upper.iter_mut().enumerate() {
                if row[at] != 0.0 {
                    let length = own[at].hypot(row[at]);
                    let (cosine, sine) = (own[at] / length, row[at] / length);
                    for (a, b) in own[at..].iter_mut().zip(&mut row[at..]) {
                        (*a, *b) = (cosine * *a + sine * *b, cosine * *b - sine * *a);
                    }
                }
            }
        }
        Self(upper)
    }

    /// The best solution in which only the `free` unknowns differ from 0, unless their columns are dependent.
    fn solve(&self, free: &[usize]) -> Option<Vec<f64>> {
        let unknowns = self.0.len();
        let rows = self.0.iter().map(|row| free.iter().chain([&unknowns]).map(|&at| row[at]).collect());
        let mut solution = vec![0.0; unknowns];
        for (at, row) in Self::of(rows, free.len()).0.iter().enumerate().rev() {
            if row[at].abs() < NOISE {
                return None;
            }
            let known: f64 = (at + 1..free.len()).map(|later| row[later] * solution[free[later]]).sum();
            solution[free[at]] = (row[free.len()] - known) / row[at];
        }
        Some(solution)
    }

    /// How fast the squared error falls as each unknown rises.
    fn slopes(&self, solution: &[f64]) -> Vec<f64> {
        let misses = Vec::from_iter(self.0.iter().map(|row| row[solution.len()] - dot(row, solution)));
        (0..solution.len()).map(|at| self.0.iter().zip(&misses).map(|(row, miss)| row[at] * miss).sum()).collect()
    }
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// The rows with every column scaled to length 1, and the lengths.
fn normalised(rows: &[Vec<f64>], unknowns: usize) -> (Triangle, Vec<f64>) {
    let length = |at: usize| rows.iter().fold(0.0, |sum: f64, row| sum.hypot(row[at]));
    let lengths = Vec::from_iter((0..=unknowns).map(length).map(|own| if own > 0.0 { own } else { 1.0 }));
    let scaled = rows.iter().map(|row| row.iter().zip(&lengths).map(|(value, length)| value / length).collect());
    (Triangle::of(scaled, unknowns), lengths)
}

/// Each row has a factor for each unknown, and then its right side.
pub fn non_negative(rows: &[Vec<f64>], unknowns: usize) -> Vec<f64> {
    let (triangle, lengths) = normalised(rows, unknowns);
    let (mut solution, mut free) = (vec![0.0; unknowns], Vec::new());
    // Each round lowers the error, so only rounding could make the rounds go on.
    for _ in 0..10 * unknowns {
        let slopes = triangle.slopes(&solution);
        let mut held = Vec::from_iter((0..unknowns).filter(|at| !free.contains(at) && slopes[*at] > NOISE * 1e-3));
        held.sort_by(|a, b| slopes[*b].total_cmp(&slopes[*a]));
        let release =
            |at: usize| triangle.solve(&[&free[..], &[at]].concat()).filter(|aim| aim[at] > NOISE).map(|aim| (at, aim));
        let Some((released, mut aim)) = held.into_iter().find_map(release) else { break };
        free.push(released);
        loop {
            // Go toward the aim only until some unknown reaches 0, and hold that one there.
            let blocked = free.iter().filter(|&&at| aim[at] <= NOISE);
            let shares = blocked.map(|&at| (at, (solution[at] / (solution[at] - aim[at]).max(NOISE)).min(1.0)));
            let Some((first, share)) = shares.min_by(|a, b| a.1.total_cmp(&b.1)) else { break };
            solution.iter_mut().zip(&aim).for_each(|(own, aim)| *own = (*own + share * (aim - *own)).max(0.0));
            solution[first] = 0.0;
            free.retain(|&at| at != first);
            aim = triangle.solve(&free).unwrap_or_else(|| solution.clone());
        }
        solution = aim;
    }
    solution.iter().zip(&lengths).map(|(value, length)| value * lengths[unknowns] / length).collect()
}

/// The unknowns whose columns follow from those before them, so that no fit can tell them apart.
pub fn dependent(rows: &[Vec<f64>], unknowns: usize) -> Vec<usize> {
    let (triangle, mut independent) = (normalised(rows, unknowns).0, Vec::new());
    for at in 0..unknowns {
        independent.extend(triangle.solve(&[&independent[..], &[at]].concat()).map(|_| at));
    }
    (0..unknowns).filter(|at| !independent.contains(at)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The problem is convex, so these conditions hold at its optimum and nowhere else.
    #[test]
    fn random_problems_meet_the_conditions_of_karush_kuhn_and_tucker() {
        for seed in crate::tests::seeds(300) {
            let mut rng = fastrand::Rng::with_seed(seed);
            let (unknowns, has_twins) = (rng.usize(1..9), rng.bool());
            let row = |_| {
                let mut row = Vec::from_iter((0..=unknowns).map(|_| f64::from(rng.u8(..9))));
                row[0] = if has_twins { 2.0 * row[unknowns / 2] } else { row[0] };
                row
            };
            let rows = Vec::from_iter((0..1 + seed % 20).map(row));
            let solution = non_negative(&rows, unknowns);
            for (at, value) in solution.iter().enumerate() {
                let slope: f64 = rows.iter().map(|row| row[at] * (row[unknowns] - dot(row, &solution))).sum();
                assert!(*value >= 0.0 && slope < 1e-6 && (slope * value).abs() < 1e-6, "seed {seed}: {solution:?}");
            }
        }
    }

    #[test]
    fn a_sum_of_two_columns_depends_on_them() {
        let rows = [[1, 2, 3, 1, 9], [5, 1, 6, 0, 9], [2, 2, 4, 7, 9], [0, 3, 3, 1, 9]];
        assert_eq!(dependent(&rows.map(|row| row.map(f64::from).to_vec()), 4), [2]);
    }
}
