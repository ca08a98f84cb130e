//! AAC. Symphonia decodes the plain kind, and a second decoder, which a build may lack, all others.

#[cfg(feature = "full-aac")]
mod full;
mod plain;

use anyhow::{Result, anyhow};

use self::plain::Plain;
use super::{Decoder, Fault, Started};
use crate::container::{Findings, MpegHeader};

/// The frames of one block. Only ADTS puts several blocks in a packet.
const BLOCK_FRAMES: u64 = 1024;

#[cfg(not(feature = "full-aac"))]
mod full {
    pub fn start(_configuration: &[u8], _first_packet: &[u8]) -> anyhow::Result<super::Started> {
        anyhow::bail!(
            "this build reads only AAC-LC in mono or stereo; HE-AAC and the other kinds need the \
             `full-aac` feature"
        )
    }
}

pub fn start(configuration: &[u8], first_packet: &[u8]) -> Result<Started> {
    let (first_block, is_single) = unframed(first_packet);
    let plain = Plain::start(configuration).filter(|_| is_single);
    let (stage, shape) = match plain.and_then(|plain| plain.if_it_reads(first_block)) {
        Some(plain) => {
            let shape = plain.shape();
            (Stage::Plain(Box::new(plain), Vec::new()), shape)
        }
        None => {
            let (decoder, shape) = full::start(configuration, first_block)?;
            (Stage::Full(decoder), shape)
        }
    };
    Ok((Box::new(Aac(stage)), shape))
}

/// The packet without any header of ADTS, which other containers hold too, and whether it is one block.
fn unframed(packet: &[u8]) -> (&[u8], bool) {
    match MpegHeader::parse(packet).filter(|it| it.is_aac() && it.bytes <= packet.len()) {
        Some(header) => (
            &packet[header.framing_bytes..],
            header.frames == BLOCK_FRAMES,
        ),
        None => (packet, true),
    }
}

struct Aac(Stage);

enum Stage {
    /// With the last block that it decoded.
    Plain(Box<Plain>, Vec<u8>),
    Full(Box<dyn Decoder>),
}

impl Decoder for Aac {
    fn decode(&mut self, packet: &mut [u8], block: &mut [Vec<f32>]) -> Result<(), Fault> {
        let (data, is_single) = unframed(packet);
        let mut data = data.to_vec();
        let (plain, last) = match &mut self.0 {
            Stage::Full(full) => return full.decode(&mut data, block),
            Stage::Plain(plain, last) => (plain, last),
        };
        if plain.has_high_band(&data) {
            return Err(late_high_band());
        }
        if is_single && plain.append(&data, block).is_ok() {
            *last = data;
            return Ok(());
        }
        // The stream is damaged here, or is not plain after all. The last block gives the overlap.
        let (mut full, _) = match full::start(&plain.configuration(), last) {
            Err(error) if !is_single => return Err(Fault::Fatal(error)),
            outcome => outcome.map_err(|_| Fault::Damaged)?,
        };
        let _ = full.decode(last, &mut vec![Vec::new(); block.len()]);
        full.decode(&mut data, block)?;
        self.0 = Stage::Full(full);
        Ok(())
    }

    fn report(&self, found: &mut Findings) {
        match &self.0 {
            Stage::Plain(plain, _) => plain.report(found),
            Stage::Full(full) => full.report(found),
        }
    }
}

/// The rate is set by then, and the stream would go on at twice that.
fn late_high_band() -> Fault {
    Fault::Fatal(anyhow!("plain AAC changes to HE-AAC"))
}
