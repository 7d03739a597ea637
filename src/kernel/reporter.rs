//! Where an error goes when it has no caller.

use crate::host::{fill, log_error};
use crate::prelude::*;

pub struct Reporter {
    /// The factory's name.
    pub middleware: &'static str,
    on_error: Option<Value>,
    is_reporting: Cell<bool>,
}

impl Reporter {
    pub fn new(middleware: &'static str, on_error: Option<Value>) -> Self {
        Self { middleware, on_error, is_reporting: Cell::new(false) }
    }

    /// `action` is what was being handled, or `undefined`.
    pub fn report(&self, error: &Value, action: &Value) {
        let context =
            Record::new().with("middleware", text(self.middleware)).with("action", action);
        // An `onError` that causes another error must not be called for that one, for ever.
        match self.on_error.as_ref().filter(|_| !self.is_reporting.replace(true)) {
            Some(on_error) => {
                if let Err(thrown) = on_error.call(&[error, &context]) {
                    self.log(error, &context);
                    self.log(&thrown, &context);
                }
                self.is_reporting.set(false);
            }
            None => self.log(error, &context),
        }
    }

    fn log(&self, error: &Value, context: &Value) {
        log_error(&fill("redux-oxide {}:", &[text(self.middleware)]), error, context);
    }
}
