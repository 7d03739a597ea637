//! What the attempts of a streamed request share: where its messages go, and how far it has come.

use super::{
    headers::Headers,
    policy::events::{Framing, Message, Parser, TooLarge},
    policy::header::value_fault,
};
use crate::prelude::*;

pub struct Stream {
    deliver: Box<dyn Fn(&Message)>,
    /// Borrowed across `deliver`, but only the request's own task comes here, and a task that is
    /// running is never entered again.
    parser: RefCell<Parser>,
    has_delivered: Cell<bool>,
}

impl Stream {
    pub fn new(deliver: Box<dyn Fn(&Message)>) -> Rc<Self> {
        Rc::new(Self { deliver, parser: RefCell::default(), has_delivered: Cell::new(false) })
    }

    /// The last event's id as a header carries it: a character for each byte of its UTF-8. Empty
    /// if there is none that can be sent.
    #[inline(never)]
    fn position(&self) -> String {
        let mut id = String::new();
        self.parser.borrow().last_id.bytes().for_each(|byte| id.push(byte.into()));
        if value_fault(&id).is_some() {
            id.clear();
        }
        id
    }

    /// Changes whenever the last event's id does.
    pub fn advances(&self) -> u32 {
        self.parser.borrow().advances
    }

    /// The least wait before another attempt; `None` if that would repeat messages.
    pub fn resumes_after(&self) -> Option<f64> {
        let can_resume = !self.has_delivered.get() || !self.position().is_empty();
        can_resume.then(|| self.parser.borrow().retry)
    }

    pub fn begin_attempt(&self, headers: &mut Headers) {
        self.parser.borrow_mut().restart();
        let id = self.position();
        if !id.is_empty() {
            headers.set("last-event-id", &id);
        }
    }

    pub fn has_delivered(&self) -> bool {
        self.has_delivered.get()
    }

    /// `is_last` if the body ends with `text`. `is_over` is asked before each message, since the
    /// one before may have led to a logout.
    pub fn feed(
        &self,
        framing: Framing,
        text: &str,
        is_last: bool,
        limit: f64,
        is_over: &dyn Fn() -> bool,
    ) -> Result<(), TooLarge> {
        let mut parser = self.parser.borrow_mut();
        let deliver = &mut |message: &Message| {
            if !is_over() {
                self.has_delivered.set(true);
                (self.deliver)(message);
            }
        };
        parser.feed(framing, text, limit, deliver)?;
        if is_last {
            parser.finish(framing, deliver);
        }
        Ok(())
    }
}
