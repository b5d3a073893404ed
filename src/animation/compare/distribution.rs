//! The mean and the tail of many errors, without keeping them.

pub(super) struct Distribution {
    /// Values by the top 16 bits of their f32.
    histogram: Vec<u64>,
    pub count: u64,
    pub sum: f64,
    pub squares: f64,
    pub max: f64,
}

impl Distribution {
    pub fn new() -> Self {
        Self { histogram: vec![0; 1 << 15], count: 0, sum: 0.0, squares: 0.0, max: 0.0 }
    }

    /// `value` is not negative.
    #[inline]
    pub fn add(&mut self, value: f64) {
        self.histogram[((value as f32).to_bits() >> 16) as usize] += 1;
        self.count += 1;
        self.sum += value;
        self.squares += value * value;
        self.max = self.max.max(value);
    }

    /// The value that 99% stay within, rounded up by less than 1%.
    pub fn p99(&self) -> f64 {
        let mut seen = 0;
        let bins = self.histogram.iter().take_while(|&&count| {
            seen += count;
            seen * 100 < self.count * 99
        });
        f64::from(f32::from_bits((bins.count() as u32 + 1) << 16)).min(self.max)
    }
}
