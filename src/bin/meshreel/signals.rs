//! Ends an interrupted run without leaving part files.

/// Call it before any thread starts.
pub fn discard_output_on_interrupt() {
    let discard = || meshreel::output::discard_and_exit(130);
    // This fails if the run was started with a signal ignored, as `nohup` does. It is then meant to outlive its terminal.
    if ctrlc::try_set_handler(discard).is_ok() {
        return;
    }
    // A blocked hang-up never reaches the handler, which still serves Ctrl-C and `kill`.
    #[cfg(unix)]
    if nix::sys::signal::SigSet::from(nix::sys::signal::Signal::SIGHUP).thread_block().is_err() {
        return;
    }
    // Without the handler an interrupted run leaves a hidden part file, which is no reason not to run.
    let _ = ctrlc::set_handler(discard);
}
