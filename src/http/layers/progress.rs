//! Lets through those of a transfer's many events that are worth an action.

use super::{Answer, Below, Clock, Layer, Stale};
use crate::http::{
    message::{Request, Transfer},
    policy::progress::Meter,
};
use crate::prelude::*;

const DEFAULT_INTERVAL: f64 = 100.0;

pub struct Progress {
    below: Below,
    clock: Rc<dyn Clock>,
}

impl Progress {
    pub fn over(below: Below, clock: Rc<dyn Clock>) -> Below {
        Rc::new(Self { below, clock })
    }
}

impl Layer for Progress {
    fn send(self: Rc<Self>, mut request: Box<Request>) -> Answer {
        if let Some(deliver) = request.on_transfer.take() {
            let interval = request.call.spec.progress.as_ref().and_then(Value::as_number);
            let meter = || RefCell::new(Meter::new(interval.unwrap_or(DEFAULT_INTERVAL)));
            let (upload, download, clock) = (meter(), meter(), self.clock.clone());
            request.on_transfer = Some(Rc::new(move |transfer: Transfer| {
                let (meter, now) =
                    (if transfer.is_upload { &upload } else { &download }, clock.now());
                let admitted = meter.borrow_mut().admit(now, transfer.loaded, transfer.total);
                if let Some(total) = admitted {
                    deliver(Transfer { total, ..transfer });
                }
            }));
        }
        self.below.pass(request)
    }

    fn invalidate(&self, stale: &Stale) {
        self.below.invalidate(stale);
    }
}
