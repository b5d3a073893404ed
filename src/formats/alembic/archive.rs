//! Alembic's objects, their properties, and the times of their samples.

use std::cell::Cell;

use super::ogawa::{Child, Fields, Ogawa, damaged};
use super::property::{Layout, Property};
use crate::error::{Error, Result};

/// Text of the form `key=value;key=value`.
#[derive(Clone, Default)]
pub(super) struct Metadata(std::sync::Arc<str>);

impl Metadata {
    pub fn get(&self, key: &str) -> &str {
        self.0.split(';').find_map(|entry| entry.strip_prefix(key)?.strip_prefix('=')).unwrap_or("")
    }
}

/// An object or a property, as its parent lists it.
#[derive(Clone)]
pub(super) struct Entry {
    pub name: String,
    pub metadata: Metadata,
    group: Child,
    /// `None` for objects and compound properties.
    layout: Option<Layout>,
}

/// The members of a compound property.
#[derive(Default)]
pub(super) struct Compound(pub Vec<Entry>);

impl Compound {
    pub fn find(&self, name: &str) -> Option<&Entry> {
        self.0.iter().find(|entry| entry.name == name)
    }
}

/// When the samples of a property are taken.
pub(super) struct Sampling {
    /// The seconds after which `times` repeat. It is huge if they never do.
    cycle: f64,
    times: Vec<f64>,
}

impl Sampling {
    /// The times of the first `count` samples, in seconds.
    pub fn times(&self, count: usize) -> Result<Vec<f64>> {
        let cycles = (0u32..).take_while(|_| !self.times.is_empty());
        let all = cycles.flat_map(|cycle| self.times.iter().map(move |time| time + f64::from(cycle) * self.cycle));
        let times: Vec<f64> = all.take(count).collect();
        let is_sound = times.len() == count && times.is_sorted() && times.iter().all(|time| time.abs() < 1e12);
        if is_sound { Ok(times) } else { Err(damaged("its sample times are missing or do not rise")) }
    }
}

pub(super) struct Archive<'a> {
    pub ogawa: &'a Ogawa,
    pub top: Entry,
    pub samplings: Vec<Sampling>,
    shared_metadata: Vec<Metadata>,
    /// The bytes of structure that may still be read. Groups can share children or form cycles, so
    /// a small file can describe an endless tree.
    allowance: Cell<u64>,
}

impl<'a> Archive<'a> {
    pub fn open(ogawa: &'a Ogawa) -> Result<Self> {
        let [_, _, top, metadata, samplings, shared, ..] = ogawa.group(ogawa.root)?[..] else {
            return Err(damaged("its root is incomplete"));
        };
        let metadata = Metadata(String::from_utf8_lossy(&ogawa.data(metadata, 0)?).into());
        let mut archive = Self {
            ogawa,
            top: Entry { name: String::new(), metadata, group: top, layout: None },
            samplings: Vec::new(),
            shared_metadata: vec![Metadata::default()],
            allowance: Cell::new(ogawa.file_len().saturating_mul(128).saturating_add(16 << 20)),
        };
        let bytes = ogawa.data(shared, 0)?;
        let mut fields = Fields(&bytes);
        while !fields.0.is_empty() && archive.shared_metadata.len() < 255 {
            archive.shared_metadata.push(Metadata(fields.text(1)?.into()));
        }
        let bytes = ogawa.data(samplings, 0)?;
        let mut fields = Fields(&bytes);
        while !fields.0.is_empty() {
            let (_most_samples, cycle, count) = (fields.integer(4)?, fields.double()?, fields.integer(4)?);
            archive
                .samplings
                .push(Sampling { cycle, times: (0..count).map(|_| fields.double()).collect::<Result<_>>()? });
        }
        Ok(archive)
    }

    /// Counts one read of `bytes` against the allowance.
    pub fn charge(&self, bytes: usize) -> Result<()> {
        let left = self.allowance.get().checked_sub(bytes as u64 + 256);
        self.allowance.set(
            left.ok_or_else(|| Error::limit("its objects repeat far more often than a file of its size can need"))?,
        );
        Ok(())
    }

    fn group(&self, group: Child) -> Result<Vec<Child>> {
        let children = self.ogawa.group(group)?;
        self.charge(8 * children.len()).map(|()| children)
    }

    /// A group's children, and the headers that describe them.
    fn members(&self, group: Child) -> Result<(Vec<Child>, Vec<u8>)> {
        let mut children = self.group(group)?;
        let headers = children.pop_if(|last| last.is_data()).map_or(Ok(Vec::new()), |last| self.ogawa.data(last, 0))?;
        self.charge(4 * headers.len()).map(|()| (children, headers))
    }

    fn metadata(&self, index: usize, fields: &mut Fields, width: usize) -> Result<Metadata> {
        if index == 255 {
            return Ok(Metadata(fields.text(width)?.into()));
        }
        self.shared_metadata.get(index).cloned().ok_or_else(|| damaged("metadata is missing"))
    }

    /// An object's properties and its child objects.
    pub fn object(&self, object: &Entry) -> Result<(Compound, Vec<Entry>)> {
        const HASHES: usize = 32;
        let (groups, headers) = self.members(object.group)?;
        let Some((&properties, groups)) = groups.split_first() else { return Ok(Default::default()) };
        let mut fields = Fields(&headers[..headers.len().saturating_sub(HASHES)]);
        let child = |&group: &Child| {
            let (name, index) = (fields.text(4)?, fields.integer(1)?);
            Ok(Entry { name, metadata: self.metadata(index, &mut fields, 4)?, group, layout: None })
        };
        Ok((self.properties(properties)?, groups.iter().map(child).collect::<Result<_>>()?))
    }

    fn properties(&self, group: Child) -> Result<Compound> {
        let (groups, headers) = self.members(group)?;
        let mut fields = Fields(&headers);
        let property = |group: Child| {
            let info = fields.integer(4)?;
            let width = 1 << (info >> 2 & 3).min(2);
            let layout = (info & 3 != 0).then(|| Layout::read(info, width, &mut fields)).transpose()?;
            let name = fields.text(width)?;
            Ok(Entry { name, metadata: self.metadata(info >> 20 & 255, &mut fields, width)?, group, layout })
        };
        groups.into_iter().map(property).collect::<Result<_>>().map(Compound)
    }

    /// The compound of this name, or an empty one.
    pub fn compound(&self, parent: &Compound, name: &str) -> Result<Compound> {
        parent
            .find(name)
            .filter(|entry| entry.layout.is_none())
            .map_or(Ok(Compound::default()), |entry| self.properties(entry.group))
    }

    /// The scalar or array property of this name, if it has samples.
    pub fn property(&self, parent: &Compound, name: &str) -> Result<Option<Property>> {
        match parent.find(name) {
            Some(&Entry { layout: Some(layout), group, .. }) if layout.count > 0 => {
                if layout.sampling >= self.samplings.len() {
                    return Err(damaged("a property's times are missing"));
                }
                Property::new(layout, self.group(group)?).map(Some)
            }
            _ => Ok(None),
        }
    }
}
