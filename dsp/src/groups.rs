//! Small arrays that the compiler keeps in vector registers.
//!
//! A plain loop is unrolled for long rows, and leaves a short row to scalar code. A loop over groups
//! is as quick for any length.

/// Values that are worked on together, as one vector.
pub const GROUP: usize = 16;
/// Half a group.
pub const OCTET: usize = 8;

/// One value for each of [`GROUP`] neighbours.
pub type Group = [f32; GROUP];
/// One value for each of [`OCTET`] neighbours.
pub type Octet = [f32; OCTET];

/// Marks a loop over groups. The compiler then turns each group's arithmetic into vector
/// instructions, where it would otherwise gather one cell from each of sixteen groups.
#[inline(always)]
pub fn vectorise_within() {
    std::hint::black_box(());
}

/// The values from `start` on, as a group or an octet.
#[inline(always)]
pub fn group<const LEN: usize>(values: &[f32], start: usize) -> &[f32; LEN] {
    &values[start..start + LEN].as_chunks().0[0]
}

/// Combines two groups cell by cell.
#[inline(always)]
pub fn zip<const LEN: usize>(
    left: &[f32; LEN],
    right: &[f32; LEN],
    combine: impl Fn(f32, f32) -> f32,
) -> [f32; LEN] {
    let mut result = [0.0; LEN];
    for cell in 0..LEN {
        result[cell] = combine(left[cell], right[cell]);
    }
    result
}

/// Changes each cell of a group.
#[inline(always)]
pub fn each<const LEN: usize>(values: &[f32; LEN], change: impl Fn(f32) -> f32) -> [f32; LEN] {
    zip(
        values,
        values,
        #[inline(always)]
        |value, _| change(value),
    )
}

/// The sum of each two neighbours.
#[inline(always)]
pub fn pair_sums(cells: &Group) -> Octet {
    let mut sums = [0.0; OCTET];
    for pair in 0..OCTET {
        sums[pair] = cells[2 * pair] + cells[2 * pair + 1];
    }
    sums
}

/// Each of four values twice.
#[inline(always)]
pub fn twice(&[a, b, c, d]: &[f32; 4]) -> Octet {
    [a, a, b, b, c, c, d, d]
}

/// The sum of a group's cells.
#[inline(always)]
pub fn total(cells: Group) -> f32 {
    octet_total(zip(group(&cells, 0), group(&cells, OCTET), |a, b| a + b))
}

/// The sum of an octet's cells.
#[inline(always)]
pub fn octet_total(cells: Octet) -> f32 {
    // Otherwise the compiler narrows all the arithmetic that leads here to the width of the last step.
    let octet = std::hint::black_box(cells);
    let [a, b, c, d] = zip(group(&octet, 0), group(&octet, 4), |a, b| a + b);
    (a + c) + (b + d)
}
