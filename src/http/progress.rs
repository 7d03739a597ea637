//! Throttled reports of how much has been sent and received.

use super::{client::Call, policy::progress::Meter};
use crate::prelude::*;

const DEFAULT_INTERVAL: f64 = 100.0;

#[derive(Clone, Copy)]
pub enum Direction {
    Upload,
    Download,
}

pub struct Progress {
    upload: RefCell<Meter>,
    download: RefCell<Meter>,
    deliver: Box<dyn Fn(&Value)>,
}

impl Progress {
    /// `deliver` gets `{direction, loaded, total}`; `total` is `null` while it is unknown.
    pub fn new(interval: Option<f64>, deliver: Box<dyn Fn(&Value)>) -> Self {
        let meter = || RefCell::new(Meter::new(interval.unwrap_or(DEFAULT_INTERVAL)));
        Self { upload: meter(), download: meter(), deliver }
    }
}

impl Call {
    pub fn report(&self, direction: Direction, loaded: f64, total: Option<f64>) {
        let Some(progress) = &self.progress else { return };
        let (meter, name) = match direction {
            Direction::Upload => (&progress.upload, "upload"),
            Direction::Download => (&progress.download, "download"),
        };
        let now = self.client.instance.scheduler.now();
        let Some(total) = meter.borrow_mut().admit(now, loaded, total) else { return };
        let event = Record::new().with("direction", text(name)).with_number("loaded", loaded);
        (progress.deliver)(&event.with("total", &total.map_or_else(Value::null, Value::from)));
    }
}
