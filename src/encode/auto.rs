//! Tries the methods that could win, and writes the best reel.

use std::io::{self, Write};

use super::assemble::{self, Summary};
use super::job::Job;
use super::progress::Progress;
use super::settings::Goal;
use crate::error::{ErrorKind, Result};
use crate::reel::Method;

/// Counts the bytes of a try, and keeps them while they are too few to matter to the memory cap.
/// A larger winner is encoded again.
struct CountingWriter {
    length: u64,
    kept: Option<Vec<u8>>,
    /// The length beyond which it has lost, and fails so that the encoder stops.
    longest: u64,
}

impl CountingWriter {
    const MAX_KEPT: u64 = 2 << 20;
}

impl Write for CountingWriter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.length += bytes.len() as u64;
        match &mut self.kept {
            Some(kept) if self.length <= Self::MAX_KEPT => kept.extend(bytes),
            _ => self.kept = None,
        }
        if self.length > self.longest { Err(io::ErrorKind::FileTooLarge.into()) } else { Ok(bytes.len()) }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The best try so far.
struct Winner {
    method: Method,
    output: CountingWriter,
    summary: Summary,
}

/// Whether `method` is worth a try, given what clustered PCA made of the animation, if it could.
fn could_win(job: &Job<'_>, method: Method, cpca: Option<&Summary>) -> bool {
    let settings = job.settings;
    let is_thorough = settings.effort == 9 || cpca.is_none();
    match method {
        Method::ClusteredPca => true,
        Method::Unknown => false,
        // With a number of clusters it is refused, or the same as clustered PCA. One cluster cannot keep a low rank.
        Method::Coddyac => {
            settings.clusters.is_none()
                && settings.max_rank.is_none()
                && !matches!(settings.goal, Goal::Components(_))
                && (is_thorough || cpca.is_some_and(|cpca| (2..=8).contains(&cpca.clusters)))
        }
        Method::Rigid => !settings.needs_pca() && settings.clusters.is_none() && settings.allows_pieces(),
        // Its residual would undo what a cap on the rank saves.
        Method::GeometryVideo => {
            cfg!(feature = "video") && settings.max_rank.is_none() && !settings.needs_pca() && is_thorough
        }
    }
}

/// Writes the smallest reel or, when the goal is a rate, the one with the least KG error.
pub(super) fn write(job: &Job<'_>, mut writer: impl Write, progress: &Progress) -> Result<()> {
    let by_error = matches!(job.settings.goal, Goal::Bpvf(_));
    let (mut best, mut cpca, mut refusal) = (None::<Winner>, None, None);
    let part = |index: usize| progress.part(index as f32 / 4.5, (index + 1) as f32 / 4.5);
    let tailored = |method| job.clone().tailored(method, &progress.part(0.0, 0.0));
    for (index, &method) in Method::ALL.iter().enumerate() {
        if !could_win(job, method, cpca.as_ref()) {
            continue;
        }
        let longest = best.as_ref().filter(|_| !by_error).map_or(u64::MAX, |best| best.output.length - 1);
        let mut output = CountingWriter { length: 0, kept: Some(Vec::new()), longest };
        match assemble::write(&tailored(method)?, method, &mut output, &part(index)) {
            Ok(summary) => {
                // By size, a try that got to its end is the smallest so far.
                let has_lost = by_error && best.as_ref().is_some_and(|best| best.summary.kg_error <= summary.kg_error);
                let defeats_cap = job.settings.max_rank.is_some()
                    && summary.has_residual
                    && best.as_ref().is_some_and(|best| !best.summary.has_residual);
                if !has_lost && !defeats_cap {
                    best = Some(Winner { method, output, summary });
                }
                if method == Method::ClusteredPca {
                    cpca = Some(summary);
                }
            }
            Err(_) if output.length > longest => {}
            // This method cannot meet the goal or the cap, but another may.
            Err(error)
                if matches!(
                    error.kind(),
                    ErrorKind::InvalidArgument | ErrorKind::LimitExceeded | ErrorKind::Unsupported
                ) =>
            {
                refusal.get_or_insert(error);
            }
            Err(error) => return Err(error),
        }
    }
    let Some(Winner { method, output, .. }) = best else { return Err(refusal.expect("clustered PCA is always tried")) };
    match output.kept {
        Some(bytes) => writer.write_all(&bytes).and_then(|()| writer.flush())?,
        None => assemble::write(&tailored(method)?, method, writer, &part(Method::ALL.len())).map(drop)?,
    }
    progress.reach(1.0)
}
