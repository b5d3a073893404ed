//! Empty arrays of strings and of asset paths in a binary layer, which openusd cannot read.
//!
//! It takes the file's first bytes for their length. An empty array of tokens differs only in the number of its type,
//! and is read well, so they become those.

/// The byte of a value's 64-bit word that holds the number of its type.
const TYPE_BYTE: usize = 6;
const TOKEN: u8 = 11;

/// Where the parts of the FIELDS section are. It holds a count, the compressed names, and the compressed words.
#[derive(Clone, Copy)]
pub(super) struct FieldsSection {
    /// Its entry in the table of contents: 16 bytes of name, then its start and its size.
    pub entry: usize,
    pub start: usize,
    pub words: usize,
}

/// Whether `word` stands for an empty array of strings, asset paths or path expressions.
pub(super) fn is_unreadable(word: u64) -> bool {
    let (is_array, offset) = (word >> 63 == 1, word & ((1 << 48) - 1));
    is_array && offset == 0 && matches!(word.to_le_bytes()[TYPE_BYTE], 10 | 12 | 57)
}

/// `field_words` has the word of each field, and `nested` the places of such words in dictionaries and time samples.
pub(super) fn retype(bytes: &mut Vec<u8>, section: FieldsSection, field_words: &[u64], nested: &[usize]) {
    for &place in nested {
        bytes[place + TYPE_BYTE] = TOKEN;
    }
    let retyped = |&word: &u64| {
        let mut word_bytes = word.to_le_bytes();
        if is_unreadable(word) {
            word_bytes[TYPE_BYTE] = TOKEN;
        }
        word_bytes
    };
    let block = stored_block(&Vec::from_iter(field_words.iter().flat_map(retyped)));

    // The new section does not fit into the place of the old one, and so follows the file.
    let start = bytes.len();
    bytes.extend_from_within(section.start..section.words);
    bytes.extend((block.len() as u64).to_le_bytes());
    bytes.extend(block);
    let place = [start, bytes.len() - start].map(|number| (number as u64).to_le_bytes());
    bytes[section.entry + 16..][..16].copy_from_slice(place.as_flattened());
}

/// `data` as a compressed block of USD: a 0 for a single chunk, and an LZ4 block that has only literals.
fn stored_block(data: &[u8]) -> Vec<u8> {
    let mut block = vec![0, (data.len().min(15) as u8) << 4];
    if let Some(further) = data.len().checked_sub(15) {
        block.extend(std::iter::repeat_n(255, further / 255));
        block.push((further % 255) as u8);
    }
    block.extend(data);
    block
}
