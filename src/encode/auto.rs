//! Tries the methods that could win, and writes the best reel.

use std::io::{self, Write};

use super::assemble::{self, Outcome};
use super::job::Job;
use super::{Goal, Progress};
use crate::error::{ErrorKind, Result};
use crate::reel::Method;

/// Counts the bytes of a try, and keeps them while they are too few to matter to the memory cap.
/// A larger winner is encoded again.
struct Trial {
    length: u64,
    kept: Option<Vec<u8>>,
    /// The length beyond which it has lost, and fails so that the encoder stops.
    longest: u64,
}

impl Trial {
    const MAX_KEPT: u64 = 2 << 20;
}

impl Write for Trial {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.length += bytes.len() as u64;
        self.kept.take_if(|_| self.length > Self::MAX_KEPT);
        self.kept.iter_mut().for_each(|kept| kept.extend(bytes));
        if self.length > self.longest { Err(io::ErrorKind::FileTooLarge.into()) } else { Ok(bytes.len()) }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Whether `method` is worth a try, given what clustered PCA made of the animation, if it could.
fn could_win(job: &Job<'_>, method: Method, cpca: Option<&Outcome>) -> bool {
    let settings = job.settings;
    let is_thorough = settings.effort == 9 || cpca.is_none();
    match method {
        Method::ClusteredPca => true,
        Method::Unknown => false,
        // With a number of clusters it is refused, or the same as clustered PCA.
        Method::Coddyac => {
            settings.clusters.is_none()
                && !matches!(settings.goal, Goal::Components(_))
                && (is_thorough || cpca.is_some_and(|cpca| (2..=8).contains(&cpca.clusters)))
        }
        Method::Rigid => !settings.needs_pca() && settings.clusters.is_none(),
        Method::GeometryVideo => cfg!(feature = "video") && !settings.needs_pca() && is_thorough,
    }
}

/// Writes the smallest reel or, when the goal is a rate, the one with the least KG error.
pub(super) fn write(job: &Job<'_>, mut writer: impl Write, progress: &Progress) -> Result<()> {
    let by_error = matches!(job.settings.goal, Goal::Bpvf(_));
    let (mut best, mut cpca, mut refusal) = (None::<(Method, Trial, f32)>, None, None);
    let part = |index: usize| progress.part(index as f32 / 4.5, (index + 1) as f32 / 4.5);
    for (index, &method) in Method::ALL.iter().enumerate() {
        if !could_win(job, method, cpca.as_ref()) {
            continue;
        }
        let longest = best.as_ref().filter(|_| !by_error).map_or(u64::MAX, |best| best.1.length - 1);
        let mut trial = Trial { length: 0, kept: Some(Vec::new()), longest };
        match assemble::write(job, method, &mut trial, &part(index)) {
            Ok(outcome) => {
                best = best.filter(|best| by_error && best.2 <= outcome.kg_error).or(Some((
                    method,
                    trial,
                    outcome.kg_error,
                )));
                cpca = if method == Method::ClusteredPca { Some(outcome) } else { cpca };
            }
            Err(_) if trial.length > longest => {}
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
    let Some((method, trial, _)) = best else { return Err(refusal.expect("clustered PCA is always tried")) };
    match trial.kept {
        Some(bytes) => writer.write_all(&bytes).and_then(|()| writer.flush())?,
        None => assemble::write(job, method, writer, &part(Method::ALL.len())).map(drop)?,
    }
    progress.reach(1.0)
}
