//! Lets asynchronous work run one piece at a time, in the order in which it was asked for.

use super::{Latch, Value};
use alloc::{rc::Rc, vec::Vec};
use core::cell::{Cell, RefCell};

#[derive(Default)]
pub struct Line(Rc<Turns>);

#[derive(Default)]
struct Turns {
    waiting: RefCell<Vec<Rc<Latch>>>,
    is_calling: Cell<bool>,
}

/// Leaves the line on drop, whether or not its turn has come.
pub struct Place {
    turns: Rc<Turns>,
    turn: Rc<Latch>,
}

impl Line {
    #[inline(never)]
    pub fn join(&self) -> Place {
        let (turn, mut waiting) = (Rc::<Latch>::default(), self.0.waiting.borrow_mut());
        if waiting.is_empty() {
            turn.set(Ok(Value::default()));
        }
        waiting.push(turn.clone());
        Place { turns: self.0.clone(), turn }
    }
}

impl Place {
    pub fn turn(&self) -> Latch {
        Latch::clone(&self.turn)
    }
}

impl Drop for Place {
    fn drop(&mut self) {
        let Turns { waiting, is_calling } = &*self.turns;
        waiting.borrow_mut().retain(|turn| !Rc::ptr_eq(turn, &self.turn));
        // Work that ends as soon as it is called would otherwise nest as deep as the line is long.
        if !is_calling.replace(true) {
            let next = || waiting.borrow().first().filter(|turn| !turn.is_set()).cloned();
            while let Some(turn) = next() {
                turn.set(Ok(Value::default()));
            }
            is_calling.set(false);
        }
    }
}
