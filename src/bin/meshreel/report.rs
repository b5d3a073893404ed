//! What the commands print: results on standard output, and everything else on standard error.

use std::fmt::Display;
use std::io::{ErrorKind, Write};
use std::path::Path;
use std::process::ExitCode;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use meshreel::readable::printable;
pub use meshreel::readable::{bytes, count, counted, distance, figure};
use meshreel::{Error, Reel, Result};

fn write_out(text: &str) -> Result<()> {
    let mut out = std::io::stdout().lock();
    match writeln!(out, "{text}").and_then(|()| out.flush()) {
        // A reader that has seen enough, such as `head`, is no failure.
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Error::new(meshreel::ErrorKind::Io, format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}

/// Prints a result, and a line end.
pub fn text(text: impl Display) -> Result<()> {
    write_out(&printable(text))
}

/// Prints a result as JSON.
pub fn json(value: &serde_json::Value) -> Result<()> {
    write_out(&format!("{value:#}"))
}

/// Prints labelled lines, with the values in one column.
pub fn table(rows: &[(&str, String)]) -> Result<()> {
    let width = rows.iter().map(|(label, _)| label.len()).max().unwrap_or(0);
    text(rows.iter().map(|(label, value)| format!("{label:width$}  {value}")).collect::<Vec<_>>().join("\n"))
}

/// Prints columns under a header: the first `words` of them flush left, and the rest flush right.
pub fn columns<const N: usize>(header: [&str; N], words: usize, rows: impl Iterator<Item = [String; N]>) -> Result<()> {
    let rows: Vec<_> = [header.map(String::from)].into_iter().chain(rows).collect();
    let line = |row: &[String; N]| {
        let cell = |(column, cell): (usize, &String)| {
            let width = rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
            if column < words { format!("{cell:width$}") } else { format!("{cell:>width$}") }
        };
        row.iter().enumerate().map(cell).collect::<Vec<_>>().join("  ")
    };
    text(rows.iter().map(line).collect::<Vec<_>>().join("\n"))
}

/// Prints a remark on standard error. If that is closed, the work goes on.
pub fn note(text: impl Display) {
    let _ = writeln!(std::io::stderr(), "{}", printable(text));
}

/// Prints a warning on one line, whatever names it holds.
pub fn warn(warning: impl Display) {
    note(format_args!("warning: {}", warning.to_string().replace('\n', "\\n")));
}

pub fn fail(error: &Error) -> ExitCode {
    note(format_args!("error: {error}"));
    ExitCode::FAILURE
}

/// Runs `work` under a progress bar that follows `fraction`. The bar shows only on a terminal, and only
/// once the work has taken a moment.
pub fn with_progress<T>(label: &'static str, fraction: impl Fn() -> f32 + Send, work: impl FnOnce() -> T) -> T {
    const STEPS: f32 = 1000.0;
    let (running, finished) = channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let style = ProgressStyle::with_template("{msg} [{bar:40}] {percent:>3}% {elapsed}");
            let style = style.unwrap_or_else(|_| ProgressStyle::default_bar()).progress_chars("=> ");
            let bar = ProgressBar::new(STEPS as u64).with_style(style);
            while finished.recv_timeout(Duration::from_millis(200)) == Err(RecvTimeoutError::Timeout) {
                bar.set_message(label);
                bar.set_position((fraction() * STEPS) as u64);
            }
            bar.finish_and_clear();
        });
        let _running = running;
        work()
    })
}

/// Like [`with_progress`], for work that calls back with its fraction.
pub fn with_steps<T>(label: &'static str, work: impl FnOnce(&dyn Fn(f32) -> Result<()>) -> T) -> T {
    let bits = AtomicU32::new(0);
    let step = |fraction: f32| {
        bits.store(fraction.to_bits(), Relaxed);
        Ok(())
    };
    with_progress(label, || f32::from_bits(bits.load(Relaxed)), || work(&step))
}

/// Opens a reel and checks every checksum, so that no command does half its work on a damaged file.
/// No output can replace it afterwards.
pub fn open_reel(path: &Path) -> Result<Reel> {
    meshreel::output::protect([path]);
    let reel = Reel::open(path)?;
    reel.check_integrity().map_err(|error| error.in_file(path))?;
    Ok(reel)
}
