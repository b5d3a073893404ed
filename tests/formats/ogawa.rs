//! Writes small Alembic files, with a sample each second.

enum Node {
    Group(Vec<Node>),
    Data(Vec<u8>),
}

impl Node {
    /// Appends the node, and returns the word that points to it.
    fn write(&self, file: &mut Vec<u8>) -> u64 {
        let (flag, count, body) = match self {
            Self::Data(bytes) => (1 << 63, bytes.len(), bytes.clone()),
            Self::Group(all) => (0, all.len(), all.iter().flat_map(|child| child.write(file).to_le_bytes()).collect()),
        };
        let offset = file.len() as u64;
        file.extend((count as u64).to_le_bytes().into_iter().chain(body));
        flag | offset
    }
}

/// An object or a property, with the header that its parent lists it by.
pub struct Member {
    header: Vec<u8>,
    node: Node,
}

fn text(text: &str) -> Vec<u8> {
    [&(text.len() as u32).to_le_bytes(), text.as_bytes()].concat()
}

fn group(mut children: Vec<Node>, members: Vec<Member>, padding: usize) -> Node {
    let headers = members.iter().flat_map(|member| member.header.clone()).chain(vec![0; padding]).collect();
    children.extend(members.into_iter().map(|member| member.node));
    children.push(Node::Data(headers));
    Node::Group(children)
}

/// A property's header says that its counts have 32 bits, and that its metadata follows it.
const PLAIN_HEADER: u32 = 2 << 2 | 255 << 20;

pub fn compound(name: &str, members: Vec<Member>) -> Member {
    let header = [&PLAIN_HEADER.to_le_bytes()[..], &text(name), &text("")].concat();
    Member { header, node: group(Vec::new(), members, 0) }
}

/// An array property. `element` is the number of its type, and `extent` how many of those make one value.
fn array(name: &str, metadata: &str, [element, extent]: [u32; 2], samples: Vec<Vec<u8>>) -> Member {
    let counts = [PLAIN_HEADER | 2 | element << 4 | extent << 12, samples.len() as u32].map(u32::to_le_bytes);
    let with_key = |sample: Vec<u8>| [Node::Data([vec![0; 16], sample].concat()), Node::Data(Vec::new())];
    let header = [counts.as_flattened(), &text(name), &text(metadata)].concat();
    Member { header, node: Node::Group(samples.into_iter().flat_map(with_key).collect()) }
}

pub fn bytes(name: &str, samples: &[&[u8]]) -> Member {
    array(name, "", [1, 1], samples.iter().map(|sample| sample.to_vec()).collect())
}

pub fn integers(name: &str, samples: &[&[i32]]) -> Member {
    let sample = |values: &&[i32]| values.iter().flat_map(|value| value.to_le_bytes()).collect();
    array(name, "", [6, 1], samples.iter().map(sample).collect())
}

pub fn floats<const N: usize>(name: &str, metadata: &str, samples: &[&[[f32; N]]]) -> Member {
    let sample = |values: &&[[f32; N]]| values.as_flattened().iter().flat_map(|value| value.to_le_bytes()).collect();
    array(name, metadata, [10, N as u32], samples.iter().map(sample).collect())
}

pub fn object(name: &str, metadata: &str, properties: Vec<Member>, children: Vec<Member>) -> Member {
    let header = [text(name), vec![255], text(metadata)].concat();
    Member { header, node: group(vec![group(Vec::new(), properties, 0)], children, 32) }
}

pub fn archive(objects: Vec<Member>) -> Vec<u8> {
    let sampling = [&[0; 4][..], &1f64.to_le_bytes(), &1u32.to_le_bytes(), &0f64.to_le_bytes()].concat();
    let empty = || Node::Data(Vec::new());
    let top = object("", "", Vec::new(), objects).node;
    let mut file = b"Ogawa\xff\0\x01\0\0\0\0\0\0\0\0".to_vec();
    let root = Node::Group(vec![empty(), empty(), top, empty(), Node::Data(sampling), empty()]).write(&mut file);
    file[8..16].copy_from_slice(&root.to_le_bytes());
    file
}
