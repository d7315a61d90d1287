//! Bytes to text and back. Encoding the decoded text gives the original bytes, always.

use crate::base::limits;

/// How a file's text was stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding {
    units: Units,
    byte_order_mark: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Units {
    Utf8,
    /// UTF-8 with other bytes among it, as when a comment is Latin-1.
    Stray,
    Utf16 {
        big_endian: bool,
    },
}

/// Why bytes are not source text.
#[derive(Debug, PartialEq, Eq)]
pub enum DecodeError {
    TooLarge,
    Binary,
    BrokenUtf16,
}

pub const MARK: char = '\u{FEFF}';

/// Each stray byte travels as a private-use character from here up.
const STRAY_BASE: u32 = 0x10_FF00;

pub fn decode(bytes: &[u8]) -> Result<(String, Encoding), DecodeError> {
    if bytes.len() > limits::FILE_BYTES {
        return Err(DecodeError::TooLarge);
    }
    let (mut text, units) = match (utf16_order(bytes), str::from_utf8(bytes)) {
        (Some(big_endian), _) => (decode_utf16(bytes, big_endian)?, Units::Utf16 { big_endian }),
        (None, Ok(text)) => (text.to_owned(), Units::Utf8),
        (None, Err(_)) => (decode_stray(bytes), Units::Stray),
    };
    if text.contains('\0') {
        return Err(DecodeError::Binary);
    }
    let byte_order_mark = text.starts_with(MARK);
    if byte_order_mark {
        text.remove(0);
    }
    Ok((text, Encoding { units, byte_order_mark }))
}

/// Text that an editor has decoded is held to the same limits.
pub fn of_editor(text: &str) -> Result<(String, Encoding), DecodeError> {
    if text.len() > limits::FILE_BYTES {
        return Err(DecodeError::TooLarge);
    }
    if text.contains('\0') {
        return Err(DecodeError::Binary);
    }
    Ok((text.into(), Encoding { units: Units::Utf8, byte_order_mark: false }))
}

impl Encoding {
    /// If so, there is no telling which characters an editor will see.
    pub fn has_stray_bytes(self) -> bool {
        self.units == Units::Stray
    }

    pub fn encode(self, text: &str) -> Vec<u8> {
        let marked = self.byte_order_mark.then(|| format!("{MARK}{text}"));
        let text = marked.as_deref().unwrap_or(text);
        match self.units {
            Units::Utf8 => text.into(),
            Units::Utf16 { big_endian: true } => {
                text.encode_utf16().flat_map(u16::to_be_bytes).collect()
            }
            Units::Utf16 { big_endian: false } => {
                text.encode_utf16().flat_map(u16::to_le_bytes).collect()
            }
            Units::Stray => text.chars().fold(Vec::new(), |mut bytes, character| {
                match stray_byte(character) {
                    Some(byte) => bytes.push(byte),
                    None => bytes.extend(character.encode_utf8(&mut [0; 4]).bytes()),
                }
                bytes
            }),
        }
    }

    /// The encoding in which a diff shows this file. Diff tools cannot read UTF-16.
    pub fn for_diff(self) -> Self {
        match self.units {
            Units::Utf16 { .. } => Self { units: Units::Utf8, byte_order_mark: false },
            _ => self,
        }
    }
}

/// A decoded character as a person would read it: a stray byte is taken for Latin-1.
pub fn legible(character: char) -> char {
    stray_byte(character).map_or(character, char::from)
}

/// Whether UTF-16 bytes are big-endian, from their mark or else from the zero bytes of ASCII.
fn utf16_order(bytes: &[u8]) -> Option<bool> {
    match bytes {
        [0xFE, 0xFF, ..] | [0, 1..0x80, 0, 1..0x80, ..] => Some(true),
        [0xFF, 0xFE, ..] | [1..0x80, 0, 1..0x80, 0, ..] => Some(false),
        _ => None,
    }
}

fn decode_utf16(bytes: &[u8], big_endian: bool) -> Result<String, DecodeError> {
    let (pairs, []) = bytes.as_chunks::<2>() else {
        return Err(DecodeError::BrokenUtf16);
    };
    let unit = if big_endian { u16::from_be_bytes } else { u16::from_le_bytes };
    let characters = char::decode_utf16(pairs.iter().copied().map(unit));
    characters.collect::<Result<_, _>>().map_err(|_| DecodeError::BrokenUtf16)
}

/// Any bytes as text, with a carrier for each that is not UTF-8.
pub fn decode_stray(bytes: &[u8]) -> String {
    let carrier = |byte: u8| char::from_u32(STRAY_BASE + u32::from(byte));
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        for character in chunk.valid().chars() {
            match stray_byte(character) {
                // A real character from the carriers' range has to travel as its bytes too.
                Some(_) => {
                    text.extend(character.encode_utf8(&mut [0; 4]).bytes().filter_map(carrier))
                }
                None => text.push(character),
            }
        }
        text.extend(chunk.invalid().iter().copied().filter_map(carrier));
    }
    text
}

fn stray_byte(character: char) -> Option<u8> {
    u8::try_from(u32::from(character).checked_sub(STRAY_BASE)?).ok()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn any_text_file_survives_the_round_trip(text: String, stray in prop::collection::vec(1u8.., 0..8)) {
            let bytes = [b"  ", text.replace('\0', "").as_bytes(), "\u{10FF41}".as_bytes(), &stray].concat();
            let (decoded, encoding) = decode(&bytes).unwrap();
            prop_assert_eq!(encoding.encode(&decoded), bytes);
        }
    }
}
