//! Named arrays of floats, as they pass between this program and Python.
//!
//! An array is a line with its name and dimensions, and then its values in little-endian order. An
//! empty line ends a message.

use std::collections::HashMap;
use std::io::{BufRead, Write};

use anyhow::{Context, Result};

pub struct Array {
    pub shape: Vec<usize>,
    pub values: Vec<f32>,
}

impl Array {
    /// The rows along the last dimension.
    pub fn rows(&self) -> Vec<Vec<f32>> {
        let len = self.shape.last().copied().unwrap_or(1);
        self.values.chunks(len).map(<[f32]>::to_vec).collect()
    }
}

/// The next message, or none at the end of the input.
pub fn read(input: &mut impl BufRead) -> Result<Option<HashMap<String, Array>>> {
    let mut arrays = HashMap::new();
    loop {
        let mut line = String::new();
        if input.read_line(&mut line)? == 0 {
            return Ok(None);
        }
        let mut words = line.split_whitespace();
        let Some(name) = words.next() else {
            return Ok(Some(arrays));
        };
        let shape: Vec<usize> = words.map(str::parse).collect::<Result<_, _>>()?;
        let mut bytes = vec![0; size_of::<f32>() * shape.iter().product::<usize>()];
        input
            .read_exact(&mut bytes)
            .with_context(|| format!("reading {name}"))?;
        let values = bytes
            .as_chunks()
            .0
            .iter()
            .copied()
            .map(f32::from_le_bytes)
            .collect();
        arrays.insert(name.to_owned(), Array { shape, values });
    }
}

/// A message being put together.
#[derive(Default)]
pub struct Message(Vec<u8>);

impl Message {
    /// Adds an array. Its first dimension follows from the others.
    pub fn add(&mut self, name: &str, inner_shape: &[usize], values: &[f32]) {
        let outer = values.len() / inner_shape.iter().product::<usize>();
        let shape: Vec<String> = [outer]
            .iter()
            .chain(inner_shape)
            .map(usize::to_string)
            .collect();
        self.0
            .extend(format!("{name} {}\n", shape.join(" ")).bytes());
        let bytes: Vec<[u8; 4]> = values.iter().map(|value| value.to_le_bytes()).collect();
        self.0.extend_from_slice(bytes.as_flattened());
    }

    pub fn send(mut self, output: &mut impl Write) -> Result<()> {
        self.0.push(b'\n');
        output.write_all(&self.0)?;
        Ok(output.flush()?)
    }
}
