//! Several reads and writes as one piece of work.
//!
//! On the database no other tab comes in between, and the writes land together or not at all. That
//! holds in memory too, where nothing waits. Elsewhere each operation stands alone.

use super::{Storage, database};
use crate::host::{Callback, Fallible, Latch, Value, Wait};
use alloc::{boxed::Box, rc::Rc};
use core::cell::{Cell, OnceCell};
use web_sys::{IdbRequest, IdbTransactionMode as Mode};

/// Await nothing but its own reads while it is open, or the browser commits it. On the database,
/// dropping it before [`Transaction::commit`] undoes its writes.
pub struct Transaction(Rc<State>);

struct State {
    storage: Storage,
    table: OnceCell<database::Table>,
    is_committed: Cell<bool>,
    begun: Latch,
    ended: Latch,
}

impl Storage {
    /// Takes its place in the database's order now. Await [`Transaction::begun`] before all else.
    #[inline(never)]
    pub fn begin(&self) -> Transaction {
        let (table, is_committed, begun, ended) = Default::default();
        let state = Rc::new(State { storage: self.clone(), table, is_committed, begun, ended });
        let shared = state.clone();
        let keep = move |table: Fallible<database::Table>| {
            let ended = shared.ended.clone();
            shared.begun.set(table.map(|table| {
                table.on_end(Box::new(move |end| ended.set(end.map(|()| Value::default()))));
                let _ = shared.table.set(table);
                Value::default()
            }));
        };
        if self.is_database() {
            database::begin(Mode::Readwrite, Box::new(keep));
        } else {
            state.begun.set(Ok(Value::default()));
            state.ended.set(Ok(Value::default()));
        }
        Transaction(state)
    }
}

impl Transaction {
    pub fn begun(&self) -> Latch {
        self.0.begun.clone()
    }

    /// Nullish if nothing is stored. The read starts now, so several can be under way together.
    pub fn get(&self, key: &Value) -> Wait {
        match self.0.table.get() {
            Some(table) => answer_to(table.get(key)),
            None => self.0.storage.read(key),
        }
    }

    /// As [`Storage::keys`].
    pub fn keys(&self, prefix: &Value) -> Wait {
        match self.0.table.get() {
            Some(table) => answer_to(table.keys(prefix)),
            None => self.0.storage.keys(prefix),
        }
    }

    /// As [`Storage::set`], but on the database a failure that is not known at once comes from `commit`.
    pub fn set(&self, key: &Value, value: &Value) -> Fallible {
        match self.0.table.get() {
            Some(table) => table.set(key, value).map(|_| Value::default()),
            None => self.0.storage.set(key, value),
        }
    }

    /// Commits now, even if the result is dropped. Await every read first.
    pub fn commit(&self) -> Latch {
        self.0.is_committed.set(true);
        self.0.table.get().inspect(|table| table.commit());
        self.0.ended.clone()
    }
}

impl Drop for Transaction {
    #[inline(never)]
    fn drop(&mut self) {
        self.0.table.get().filter(|_| !self.0.is_committed.get()).inspect(|table| table.abort());
    }
}

/// The waiting task runs inside the request's event, while the transaction is still active.
fn answer_to(request: Fallible<IdbRequest>) -> Wait {
    let request = match request {
        Ok(request) => request,
        Err(thrown) => return Wait::of(Err(thrown)),
    };
    let answered = Latch::default();
    let (latch, asked) = (answered.clone(), request.clone());
    let callback = Callback::unary(move |_| latch.set(database::answer(&asked)));
    database::on_answer(&request, callback.function());
    answered.holding(callback)
}
