use super::*;

type Cells = Vec<Vec<f32>>;

/// The formula in the module's description, with one vector of units for each cell.
fn plain(shape: &Shape, steps: usize, weights: &[f32], features: Cells) -> Cells {
    let mut weights = weights.iter().copied();
    let mut take = |len: usize| weights.by_ref().take(len).collect::<Vec<_>>();
    let linear = |layer: Vec<f32>, cells: &Cells| -> Cells {
        let outputs = layer.len() / (cells[0].len() + 1);
        let unit = |cell: &[f32], unit: usize| -> f32 {
            let column = layer[unit..].iter().step_by(outputs);
            [1.0]
                .iter()
                .chain(cell)
                .zip(column)
                .map(|(a, b)| a * b)
                .sum()
        };
        let units = |cell: &Vec<f32>| (0..outputs).map(|index| unit(cell, index)).collect();
        cells.iter().map(units).collect()
    };
    let mut hidden = linear(take((shape.inputs + 1) * shape.hidden), &features);
    (hidden.iter_mut().flatten()).for_each(|unit| *unit = unit.max(0.0));
    for _ in 0..shape.blocks {
        let gates = linear(take((shape.hidden + 1) * shape.gates()), &hidden);
        let mut gathered = hidden.clone();
        for (direction, unit) in (0..shape.directions * shape.memory)
            .map(|index| (index / shape.memory, index % shape.memory))
        {
            let mut memory = vec![0.0; shape.width];
            for cell in 0..steps * shape.width {
                let cell = [cell, steps * shape.width - 1 - cell][direction];
                let gates = &gates[cell][2 * direction * shape.memory + unit..];
                let open = 0.5 + 0.5 * gates[0] / (1.0 + gates[0].abs());
                let value = &mut memory[cell % shape.width];
                *value += (shape.slowest + (1.0 - shape.slowest) * open * open)
                    * (gates[shape.memory] - *value);
                gathered[cell].push(*value);
            }
        }
        let mixing = take(shape.heads * shape.width * shape.width);
        for (cell, gathered) in gathered.iter_mut().enumerate() {
            let step = &hidden[cell - cell % shape.width..][..shape.width];
            gathered.extend((0..UNITS * shape.heads).map(|unit| {
                let column =
                    mixing[unit / UNITS * shape.width * shape.width + cell % shape.width..].iter();
                let terms = step.iter().zip(column.step_by(shape.width));
                terms
                    .map(|(source, weight)| source[unit] * weight)
                    .sum::<f32>()
            }));
        }
        let update = linear(take((shape.gathered() + 1) * shape.hidden), &gathered);
        for (unit, more) in hidden.iter_mut().flatten().zip(update.concat()) {
            *unit = (*unit + more).max(0.0);
        }
    }
    linear(take((shape.hidden + 1) * shape.outputs), &hidden)
}

#[test]
fn the_kernels_equal_the_plain_formula() {
    let mut rng = fastrand::Rng::with_seed(8);
    let mut random = |len: usize| {
        (0..len)
            .map(|_| 0.4 * (rng.f32() - 0.5))
            .collect::<Vec<_>>()
    };
    // An odd number of steps leaves the attack network's last group half empty, and its last tile short.
    let steps = TILE_STEPS + 3;
    for shape in [1, 2].into_iter().flat_map(Networks::shapes) {
        let weights = random(shape.weights());
        let cells: Cells = (0..steps * shape.width)
            .map(|_| random(shape.inputs))
            .collect();
        let mut features = vec![[0.0; GROUP]; shape.groups(steps) * shape.inputs];
        for (cell, values) in cells.iter().enumerate() {
            for (row, &value) in features[cell / GROUP * shape.inputs..]
                .iter_mut()
                .zip(values)
            {
                row[cell % GROUP] = value;
            }
        }
        let expected = plain(&shape, steps, &weights, cells);
        let network = Network::new(shape, &mut weights.into_iter());
        for simd in [Simd::detect(), Simd::PORTABLE] {
            let mut outputs = vec![[0.0; GROUP]; shape.groups(steps) * shape.outputs];
            let (mut memory, mut workspace) = (
                Memory::new(&shape, 1.0),
                Workspace::new(&shape, steps, simd),
            );
            network.run(
                steps,
                features.chunks(2 * shape.inputs),
                &mut memory,
                &mut workspace,
                &mut outputs,
            );
            for (cell, values) in expected.iter().enumerate() {
                for (row, value) in outputs[cell / GROUP * shape.outputs..].iter().zip(values) {
                    assert!((row[cell % GROUP] - value).abs() < 1e-4, "{shape:?}");
                }
            }
        }
    }
}
