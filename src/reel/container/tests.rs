use super::*;
use crate::ErrorKind;

fn file(extra: [u8; 4]) -> Vec<u8> {
    file_with(Kind::once(&extra, ""))
}

fn file_with(extra: Kind) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut writer = ContainerWriter::new(&mut bytes, &[extra]).unwrap();
    writer.add(Kind::BASIS, b"first").unwrap();
    writer.add(extra, b"from a later version").unwrap();
    writer.add(Kind::BASIS, b"second").unwrap();
    let len = writer.len();
    writer.finish().unwrap();
    assert_eq!(bytes.len() as u64, len);
    bytes
}

fn open(bytes: &[u8]) -> Result<Container> {
    open_up_to(VERSION, bytes)
}

fn open_up_to(newest: u32, bytes: &[u8]) -> Result<Container> {
    let container = Container::open_up_to(newest, Box::new(std::io::Cursor::new(bytes.to_vec())), &Limits::default())?;
    let mut copy = Vec::new();
    container.copy_to(&mut copy)?;
    assert_eq!(copy, bytes);
    Ok(container)
}

#[test]
fn an_unknown_section_is_skipped_only_if_it_is_optional() {
    assert_eq!(open(&file(*b"note")).unwrap().required(Kind::BASIS, 1).unwrap(), b"second");
    let refused = open(&file(*b"Note")).err().unwrap();
    assert!(refused.kind() == ErrorKind::Unsupported && refused.to_string().contains("Note"));
}

#[test]
fn a_reader_takes_every_version_up_to_its_own() {
    for (version, newest) in [(1, 1), (1, 3), (2, 3), (3, 3), (2, 1), (4, 3)] {
        let opened = open_up_to(newest, &file_with(Kind { version, ..Kind::INDEX }));
        let expected = if version <= newest { Ok(version) } else { Err(ErrorKind::Unsupported) };
        assert_eq!(opened.map(|container| container.version).map_err(|error| error.kind()), expected);
    }
}

#[test]
fn a_writer_stamps_the_lowest_version_that_its_sections_need() {
    assert_eq!(file_with(Kind::INDEX)[8..12], [1, 0, 0, 0]);
    assert_eq!(file_with(Kind { version: 2, ..Kind::INDEX })[8..12], [2, 0, 0, 0]);
}

#[test]
fn the_sections_that_describe_the_whole_reel_may_not_repeat() {
    let single = [b"TOPO", b"ORDR", b"LOOK", b"IMGS", b"CLUS", b"INDX", b"PIEC", b"SHFT", b"SPNS", b"part", b"root"];
    for &kind in Kind::ALL {
        let mut bytes = Vec::new();
        let mut writer = ContainerWriter::new(&mut bytes, &[kind]).unwrap();
        writer.add(kind, b"first").unwrap();
        writer.add(kind, b"second").unwrap();
        writer.finish().unwrap();
        match open(&bytes) {
            Ok(container) => {
                assert!(!single.contains(&&kind.tag));
                assert!(container.check_at_most(kind, 2).is_ok() && container.check_at_most(kind, 1).is_err());
            }
            Err(error) => assert!(!kind.repeats && error.to_string().contains("second section"), "{error}"),
        }
    }
}

#[test]
fn a_version_that_is_too_new_is_named() {
    let mut bytes = file(*b"note");
    bytes[8] = 7;
    assert!(open(&bytes).err().unwrap().to_string().contains("version 7"));
}

#[test]
fn every_truncation_and_every_flipped_bit_fails() {
    let bytes = file(*b"note");
    for bit in 0..8 * bytes.len() {
        let mut flipped = bytes.clone();
        flipped[bit / 8] ^= 1 << (bit % 8);
        assert!(open(&flipped).is_err() && open(&bytes[..bit / 8]).is_err(), "bit {bit}");
    }
}
