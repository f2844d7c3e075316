//! Saves and restores a controller. `docs/embedding.md` describes the format.

use crate::Status;
use crate::controller::{Controller, phase};
use crate::store::Store;
use crate::table::{FIRST, Id, Table};
use crate::threads::each_handle;

const MAGIC: u64 = u64::from_le_bytes(*b"GOLOGSNP");
const VERSION: u64 = 1;
const HEADER_WORDS: usize = 10;

/// 64-bit FNV-1a, which notices every change to a single byte.
pub fn checksum(bytes: &[u8]) -> u64 {
    bytes
        .iter()
        .fold(0xCBF2_9CE4_8422_2325, |hash, &byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01B3))
}

fn put(bytes: &mut [u8], at: usize, words: &[u64]) {
    for (bytes, word) in bytes[8 * at..].as_chunks_mut::<8>().0.iter_mut().zip(words) {
        *bytes = word.to_le_bytes();
    }
}

/// Fills `words`, and returns the bytes after them.
fn take<'b>(bytes: &'b [u8], words: &mut [u64]) -> &'b [u8] {
    words
        .iter_mut()
        .zip(bytes.as_chunks::<8>().0)
        .for_each(|(word, bytes)| *word = u64::from_le_bytes(*bytes));
    &bytes[8 * words.len()..]
}

impl Controller<'_> {
    /// Writes a snapshot if it fits, and returns its size in bytes either way.
    pub fn save(&mut self, bytes: &mut [u8]) -> Result<usize, Status> {
        self.write_snapshot::<true>(bytes)
    }

    /// A machine with no store links much less without `STORED`.
    pub(crate) fn write_snapshot<const STORED: bool>(&mut self, bytes: &mut [u8]) -> Result<usize, Status> {
        if self.header.phase == phase::PROJECTED {
            return Err(Status::OutOfTurn);
        }
        let shape = self.processor.machine.shape;
        let (action, arity) = self.awaited().map_or((0, 0), |action| (action.id, action.arguments.len()));
        let configuration = &self.configuration[..shape.length(self.configuration)];
        let mut store = self.processor.store.as_mut().filter(|_| STORED);
        let (end, count) =
            store.as_mut().map_or((FIRST, 0), |store| store.number_live(shape, &[configuration]));
        let (configuration_at, store_at) = (HEADER_WORDS + arity, HEADER_WORDS + arity + configuration.len());
        let checksum_at = store_at + end - FIRST;
        let size = 8 * (checksum_at + 1);
        if bytes.len() < size {
            return Ok(size);
        }
        put(
            bytes,
            0,
            &[MAGIC, VERSION, shape.fingerprint, shape.layout_hash, self.header.phase.into(), action.into()],
        );
        put(bytes, 6, &[arity, configuration.len(), end - FIRST, count].map(|count| count as u64));
        put(bytes, HEADER_WORDS, &self.arguments[..arity]);
        put(bytes, configuration_at, configuration);
        if let Some(store) = store {
            let renamed = |id: u64| [store.memory[id as Id]];
            each_handle(shape, configuration, |offset| {
                put(bytes, configuration_at + offset, &renamed(configuration[offset]))
            });
            let mut from = FIRST;
            while let Some(id) = store.next_live(from) {
                let (at, key) = (store_at + store.memory[id] as usize - FIRST, store.key(id));
                put(bytes, at, &[0, store.memory[id + 1]]);
                put(bytes, at + 2, key);
                Store::each_reference(shape, store.tag(id), key, |offset| {
                    put(bytes, at + 2 + offset, &renamed(key[offset]))
                });
                from = id + 2 + key.len();
            }
        }
        put(bytes, checksum_at, &[checksum(&bytes[..8 * checksum_at])]);
        Ok(size)
    }

    /// Takes on a snapshot's state. If it is refused, nothing changes.
    pub fn restore(&mut self, bytes: &[u8]) -> Result<(), Status> {
        if self.header.phase == phase::PROJECTED {
            return Err(Status::OutOfTurn);
        }
        let (machine, shape) = (self.processor.machine, self.processor.machine.shape);
        let (body, sum) = bytes.split_last_chunk::<8>().ok_or(Status::CorruptSnapshot)?;
        if body.len() < 8 * HEADER_WORDS || checksum(body) != u64::from_le_bytes(*sum) {
            return Err(Status::CorruptSnapshot);
        }
        let mut header = [0; HEADER_WORDS];
        let rest = take(body, &mut header);
        let [magic, version, fingerprint, layout_hash, phase, action, arity, length, store_words, count] =
            header;
        if magic == MAGIC
            && (version, fingerprint, layout_hash) != (VERSION, shape.fingerprint, shape.layout_hash)
        {
            return Err(Status::ForeignSnapshot);
        }
        let awaits = |signature: crate::signature::Signature| signature.parameters.len() as u64 == arity;
        let consistent = magic == MAGIC
            && phase <= phase::FINISHED.into()
            && if phase == phase::SENSING.into() {
                machine.action(action).is_ok_and(awaits)
            } else {
                arity == 0
            }
            && arity.saturating_add(length).saturating_add(store_words).saturating_mul(8)
                == rest.len() as u64
            && count <= store_words;
        if !consistent {
            return Err(Status::CorruptSnapshot);
        }
        let (end, count) = (FIRST + store_words as usize, count as usize);
        match &self.processor.store {
            _ if length > shape.max_words => return Err(Status::NoRoom),
            Some(store) => Table::over(store.memory, end, count).map(|_| ())?,
            None => {}
        }
        let rest = take(rest, &mut self.arguments[..arity as usize]);
        let rest = take(rest, &mut self.configuration[..length as usize]);
        (self.header.phase, self.header.action) = (phase as u32, action as u32);
        self.processor.call().silent = 0;
        self.processor.store.as_mut().map_or(Ok(()), |store| {
            take(rest, &mut store.memory[FIRST..end]);
            store.adopt(end, count)
        })
    }
}
