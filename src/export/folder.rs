//! The folder that an export goes to. Its files appear together, and replace only those of an earlier export.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::error::{Error, Result};
use crate::output::{self, Staged};

pub(super) struct Folder<'a> {
    root: &'a Path,
    /// The files that may be replaced, or `None` for any.
    replaceable: Option<Vec<Value>>,
    /// Relative to the root, with forward slashes.
    pub files: Vec<String>,
    staged: Vec<Staged>,
    /// The folders that were not there before, from the outermost in.
    created: Vec<PathBuf>,
}

impl<'a> Folder<'a> {
    /// Without `force`, only the files that an earlier `manifest` lists are replaced.
    pub fn new(root: &'a Path, manifest: &str, force: bool) -> Self {
        let earlier = fs::read(root.join(manifest)).ok().and_then(|text| serde_json::from_slice::<Value>(&text).ok());
        let listed = earlier.and_then(|earlier| earlier["files"].as_array().cloned()).unwrap_or_default();
        Self {
            root,
            replaceable: (!force).then_some(listed),
            files: Vec::new(),
            staged: Vec::new(),
            created: Vec::new(),
        }
    }

    /// Lists a file, and returns the path at which it may be written.
    pub fn claim(&mut self, name: &str) -> Result<PathBuf> {
        let path = self.root.join(name);
        output::check(&path)?;
        if path.exists() && self.replaceable.as_ref().is_some_and(|files| !files.iter().any(|file| file == name)) {
            return Err(Error::argument(format!(
                "{} exists and is not from an earlier export. Choose another folder, or pass --force to replace it.",
                path.display()
            )));
        }
        let parent = path.parent().unwrap_or(self.root);
        let missing: Vec<_> = parent.ancestors().take_while(|path| *path != Path::new("") && !path.exists()).collect();
        self.created.extend(missing.into_iter().rev().map(Path::to_owned));
        fs::create_dir_all(parent).map_err(|error| Error::from(error).in_file(parent))?;
        self.files.push(name.to_owned());
        Ok(path)
    }

    /// Writes a file, which stays hidden until [`publish`](Self::publish).
    pub fn stage(&mut self, name: &str, fill: impl FnOnce(&mut BufWriter<File>) -> Result<()>) -> Result<()> {
        let path = self.claim(name)?;
        self.staged.push(Staged::write(&path, fill)?);
        Ok(())
    }

    pub fn stage_bytes(&mut self, name: &str, bytes: &[u8]) -> Result<()> {
        self.stage(name, |file| Ok(file.write_all(bytes)?))
    }

    pub fn publish(mut self) -> Result<Vec<String>> {
        Staged::publish(&self.staged)?;
        Ok(std::mem::take(&mut self.files))
    }
}

impl Drop for Folder<'_> {
    /// After a failure, this removes the folders that were made. Others are not empty, and stay.
    fn drop(&mut self) {
        self.staged.clear();
        self.created.iter().rev().for_each(|folder| drop(fs::remove_dir(folder)));
    }
}
