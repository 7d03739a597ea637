//! Lets asynchronous work run one piece at a time, in the order in which it was asked for.

use super::Listeners;
use crate::host::Latch;
use crate::prelude::*;

#[derive(Clone, Default)]
pub struct Line(Rc<Turns>);

#[derive(Default)]
struct Turns {
    waiting: RefCell<Listeners<Latch>>,
    arrivals: Cell<u64>,
    is_calling: Cell<bool>,
}

/// Leaves the line on drop, whether or not its turn has come.
pub struct Place {
    line: Line,
    serial: u64,
    turn: Latch,
}

impl Line {
    #[inline(never)]
    pub fn join(&self) -> Place {
        let (turn, serial) = (Latch::default(), self.0.arrivals.get() + 1);
        if self.is_empty() {
            turn.set(Ok(Value::default()));
        }
        self.0.arrivals.set(serial);
        self.0.waiting.borrow_mut().add(serial, turn.clone());
        Place { line: self.clone(), serial, turn }
    }

    pub fn is_empty(&self) -> bool {
        self.0.waiting.borrow().is_empty()
    }
}

impl Place {
    /// Is set once this place is at the front.
    pub fn turn(&self) -> Latch {
        self.turn.clone()
    }
}

impl Drop for Place {
    fn drop(&mut self) {
        let Turns { waiting, is_calling, .. } = &*self.line.0;
        waiting.borrow_mut().remove(self.serial);
        // Work that ends as soon as it is called would otherwise nest as deep as the line is long.
        if self.turn.is_set() && !is_calling.replace(true) {
            let mut gone = self.serial;
            let next = |gone| waiting.borrow().after(gone).filter(|(_, turn)| !turn.is_set());
            while let Some((serial, turn)) = next(gone) {
                gone = serial - 1;
                turn.set(Ok(Value::default()));
            }
            is_calling.set(false);
        }
    }
}
