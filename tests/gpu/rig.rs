//! The devices and paths that the tests run on.

use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};

use glam::Vec3;
use meshreel::Reel;
use meshreel::gpu::{GpuReel, Headless, Instance, Path, Player, PlayerOptions, Probe, ProbedVertex};

/// One path on one device.
pub struct Rig {
    pub name: String,
    pub gpu: Headless,
    pub player: Player,
    pub probe: Probe,
}

pub fn backends() -> Vec<Option<wgpu::Backends>> {
    if cfg!(target_os = "linux") && wgpu::Backends::from_env().is_none() {
        vec![Some(wgpu::Backends::VULKAN), Some(wgpu::Backends::GL)]
    } else {
        vec![None]
    }
}

pub fn device(backends: Option<wgpu::Backends>, limits: Option<wgpu::Limits>) -> Headless {
    Headless::with_limits(backends, limits).unwrap_or_else(|error| panic!("{backends:?}: {error}"))
}

/// Every rig. One test has them at a time, so that an error on a device reaches the test that caused it.
pub fn rigs() -> MutexGuard<'static, Vec<Rig>> {
    static RIGS: LazyLock<Mutex<Vec<Rig>>> = LazyLock::new(|| {
        let mut rigs = Vec::new();
        for backend in backends() {
            let (full, small) =
                (device(backend, None), device(backend, Some(wgpu::Limits::downlevel_webgl2_defaults())));
            let paths = Path::ALL.iter().filter(|path| path.is_supported(&full.adapter, &full.device));
            rigs.extend(paths.map(|&path| Rig::new(&full, path.into(), "")));
            // In another group too, to show that the choice is the caller's.
            let mut options = PlayerOptions::default();
            options.group = 0;
            rigs.push(Rig::new(&small, options, " within WebGL2's limits"));
        }
        Mutex::new(rigs)
    });
    RIGS.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Rig {
    pub fn new(gpu: &Headless, options: PlayerOptions, remark: &str) -> Self {
        let player = gpu.player(options).unwrap();
        let name = format!("{} on {}{remark}", player.path(), gpu.adapter.get_info().backend);
        Self { name, gpu: gpu.clone(), probe: Probe::new(gpu, &player), player }
    }

    /// What the shader makes of one instance.
    pub fn read(&self, reel: &mut GpuReel, instance: Instance) -> Vec<ProbedVertex> {
        reel.prepare(&[instance]).unwrap();
        self.probe.vertices(reel, 0).unwrap_or_else(|error| panic!("{}: {error}", self.name))
    }

    /// Prepares all instances at once, and checks each against the CPU.
    pub fn assert_agrees(&self, uploaded: &mut GpuReel, instances: &[Instance]) {
        uploaded.prepare(instances).unwrap();
        for (index, instance) in (0..).zip(instances) {
            let (wanted, got) =
                (instance.positions(uploaded.reel()).unwrap(), self.probe.vertices(uploaded, index).unwrap());
            let scale = Vec3::from_slice(&instance.transform[0]).length().max(1.0);
            for vertex in got.iter().filter(|vertex| !vertex.hidden) {
                let wanted = wanted[vertex.source as usize];
                let (gap, limit) =
                    (gap(vertex.position, wanted), tolerance(uploaded.reel(), wanted) * f64::from(scale));
                assert!(gap <= limit, "{}: {vertex:?} is {gap} from {wanted:?} in {instance:?}", self.name);
                let tangent = Vec3::from_slice(&vertex.tangent);
                let normal = Vec3::from(vertex.normal);
                let is_frame = normal.is_normalized() && tangent.is_normalized() && normal.dot(tangent).abs() < 0.01;
                assert!(is_frame, "{}: {vertex:?}", self.name);
            }
        }
    }
}

pub fn gap(a: [f32; 3], b: [f32; 3]) -> f64 {
    Vec3::from(a).as_dvec3().distance(Vec3::from(b).as_dvec3())
}

/// Room for the rounding of `f32`, and for nothing else: a hundredth of the default bound.
pub fn tolerance(reel: &Reel, at: [f32; 3]) -> f64 {
    1e-5 * f64::from(reel.size()) + 5e-7 * gap(at, [0.0; 3])
}

pub fn degrees(a: [f32; 3], b: [f32; 3]) -> f32 {
    Vec3::from(a).cross(b.into()).length().atan2(Vec3::from(a).dot(b.into())).to_degrees()
}

/// The angle of each vertex's normal from that of the triangles at `positions`, in rising order.
pub fn normal_errors(reel: &GpuReel, got: &[ProbedVertex], positions: &[[f32; 3]]) -> Vec<f32> {
    let pairs = got.iter().zip(reel.geometry().normals(positions));
    let mut errors: Vec<_> = pairs.map(|(vertex, normal)| degrees(vertex.normal, normal)).collect();
    errors.sort_by(f32::total_cmp);
    errors
}

pub fn mean(values: &[f32]) -> f32 {
    values.iter().sum::<f32>() / values.len() as f32
}
