//! An adapter and a device of one's own.

use std::sync::{Arc, Mutex, PoisonError};

use crate::error::{Error, ErrorKind, Result};
use crate::gpu::{Player, PlayerOptions};

/// A device of its own, for tools and tests. It is cheap to clone.
///
/// wgpu's errors on it do not panic: the next [`wait`](Self::wait) or read-back returns the first.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Headless {
    /// The adapter.
    pub adapter: wgpu::Adapter,
    /// The device.
    pub device: wgpu::Device,
    /// Its queue.
    pub queue: wgpu::Queue,
    failure: Arc<Mutex<Option<String>>>,
}

fn failed(cause: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Gpu, format!("the GPU failed: {cause}"))
}

impl Headless {
    /// The best adapter, with all of its limits. `WGPU_BACKEND` and `WGPU_POWER_PREF` choose another.
    pub fn new() -> Result<Self> {
        Self::with_limits(None, None)
    }

    /// An adapter of one of `backends` and a device with exactly `limits`. `None` is as for [`new`](Self::new).
    pub fn with_limits(backends: Option<wgpu::Backends>, limits: Option<wgpu::Limits>) -> Result<Self> {
        let chosen = backends.or_else(wgpu::Backends::from_env);
        let request = |backends| {
            let descriptor = wgpu::InstanceDescriptor::new_without_display_handle_from_env();
            let instance = wgpu::Instance::new(wgpu::InstanceDescriptor { backends, ..descriptor });
            let power_preference = wgpu::PowerPreference::from_env().unwrap_or(wgpu::PowerPreference::HighPerformance);
            let options = wgpu::RequestAdapterOptions { power_preference, ..Default::default() };
            pollster::block_on(instance.request_adapter(&options)).ok()
        };
        // Starting GL takes time and may print warnings, so it is tried only when nothing else works.
        let adapter = match chosen {
            Some(backends) => request(backends),
            None => request(wgpu::Backends::PRIMARY).or_else(|| request(wgpu::Backends::SECONDARY)),
        };
        let adapter = adapter.ok_or_else(|| {
            let hint = if backends.is_none() && chosen.is_some() { " for the back end in WGPU_BACKEND" } else { "" };
            let message = format!(
                "there is no graphics adapter{hint}. Install a GPU driver, or a software one: on Debian and Ubuntu, \
                 mesa-vulkan-drivers for Vulkan, or libegl1 and libgl1-mesa-dri for GL."
            );
            Error::new(ErrorKind::Gpu, message)
        })?;
        let required_limits = limits.unwrap_or_else(|| adapter.limits());
        let descriptor = wgpu::DeviceDescriptor { label: Some("meshreel"), required_limits, ..Default::default() };
        let (device, queue) = pollster::block_on(adapter.request_device(&descriptor)).map_err(failed)?;
        let failure = Arc::new(Mutex::new(None));
        let first = failure.clone();
        device.on_uncaptured_error(Arc::new(move |error: wgpu::Error| {
            first.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert_with(|| error.to_string());
        }));
        Ok(Self { adapter, device, queue, failure })
    }

    /// The adapter's name and back end, for reports.
    pub fn name(&self) -> String {
        let info = self.adapter.get_info();
        format!("{} on {}", info.name, info.backend)
    }

    /// Whether the adapter is a program on the CPU. Its timings say little about a GPU's.
    pub fn is_software(&self) -> bool {
        self.adapter.get_info().device_type == wgpu::DeviceType::Cpu
    }

    /// A player on this device. `options` may be a [`Path`](crate::gpu::Path).
    pub fn player(&self, options: impl Into<PlayerOptions>) -> Result<Player> {
        Player::with_options(&self.adapter, &self.device, &self.queue, options.into())
    }

    /// Waits until all submitted work is done.
    pub fn wait(&self) -> Result<()> {
        let polled = self.device.poll(wgpu::PollType::wait_indefinitely());
        match self.failure.lock().unwrap_or_else(PoisonError::into_inner).take() {
            Some(failure) => Err(failed(failure)),
            None => polled.map(drop).map_err(failed),
        }
    }

    /// Waits for all submitted work, and returns a colour texture's pixels, top row first and without padding.
    /// The texture needs `COPY_SRC`, and one sample a pixel.
    pub fn read_texture(&self, texture: &wgpu::Texture) -> Result<Vec<u8>> {
        let pixel = texture.format().block_copy_size(None);
        let row = texture.width() * pixel.ok_or_else(|| Error::argument("only colour textures can be read back"))?;
        let padded = row.next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
        let buffer = self.device.create_buffer(&wgpu::BufferDescriptor {
            label: Some("meshreel read-back"),
            size: u64::from(padded) * u64::from(texture.height()),
            usage: wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST,
            mapped_at_creation: false,
        });
        let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(padded), ..Default::default() };
        let mut encoder = self.device.create_command_encoder(&Default::default());
        let destination = wgpu::TexelCopyBufferInfo { buffer: &buffer, layout };
        encoder.copy_texture_to_buffer(texture.as_image_copy(), destination, texture.size());
        self.queue.submit([encoder.finish()]);
        let (sender, receiver) = std::sync::mpsc::channel();
        buffer.map_async(wgpu::MapMode::Read, .., move |result| drop(sender.send(result)));
        self.wait()?;
        receiver.recv().map_err(failed)?.map_err(failed)?;
        let mapped = buffer.get_mapped_range(..).map_err(failed)?;
        Ok(mapped.chunks(padded as usize).map(|line| &line[..row as usize]).collect::<Vec<_>>().concat())
    }
}
