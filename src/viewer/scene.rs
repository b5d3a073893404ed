//! An open document, and how it is being looked at.

use std::collections::VecDeque;
use std::rc::Rc;

use eframe::egui_wgpu::RenderState;
use glam::Vec3;

use super::camera_control::CameraControl;
use super::document::Document;
use super::screen::Screen;
use super::tuning::Tuning;
use crate::animation::FrameError;
use crate::error::Result;
use crate::stage::Shot;

pub(super) struct Scene {
    pub document: Rc<Document>,
    /// The latest reels of this source, the oldest first. The one on show is among them.
    pub versions: Vec<Rc<Document>>,
    pub tuning: Tuning,
    pub shot: Shot,
    pub screen: Screen,
    pub camera_control: CameraControl,
    pub playing: bool,
    /// Whether the timeline is being dragged. The clock waits meanwhile.
    pub scrubbing: bool,
    pub fade_seconds: f32,
    /// The error that is pointed out, and where its vertex is. It goes when time moves on.
    pub marked: Option<(FrameError, Vec3)>,
    /// The latest times between two moving frames, in seconds.
    pub frame_times: VecDeque<f32>,
}

impl Scene {
    pub const FRAME_TIMES: usize = 120;
    const VERSIONS: usize = 4;

    pub fn new(gpu: &RenderState, document: Document) -> Result<Self> {
        let (document, mut shot) = (Rc::new(document), Shot::default());
        shot.camera.follow = document.subject.travels(0)?;
        Ok(Self {
            screen: Screen::new(gpu, &document.subject)?,
            versions: vec![document.clone()],
            tuning: Tuning::of(document.reel()),
            document,
            shot,
            camera_control: CameraControl::default(),
            playing: true,
            scrubbing: false,
            fade_seconds: 0.3,
            marked: None,
            frame_times: VecDeque::new(),
        })
    }

    /// Shows another reel of the same animation, with the same camera and clock.
    pub fn show(&mut self, document: Rc<Document>) -> Result<()> {
        self.screen.set_subject(&document.subject)?;
        (self.document, self.marked) = (document, None);
        Ok(())
    }

    /// Shows a new reel of the same animation, and keeps the others to go back to.
    pub fn add_version(&mut self, document: Document) -> Result<()> {
        self.show(Rc::new(document))?;
        self.shot.instance.max_rank = usize::MAX;
        self.versions.retain(|version| version.source.is_some());
        if self.versions.len() == Self::VERSIONS {
            self.versions.remove(0);
        }
        self.versions.push(self.document.clone());
        Ok(())
    }

    pub fn has_source(&self) -> bool {
        self.document.source.is_some()
    }

    /// The largest crowd that the adapter draws without holding up the window.
    pub fn max_crowd(&self) -> usize {
        (self.screen.vertex_budget() / self.document.reel().mesh().vertex_count).clamp(1, 10_000)
    }

    pub fn record_frame_time(&mut self, seconds: f32) {
        if self.frame_times.len() == Self::FRAME_TIMES {
            self.frame_times.pop_front();
        }
        self.frame_times.push_back(seconds);
    }
}
