//! Several reads and writes as one piece of work.
//!
//! On the database no other tab comes in between, and the writes land together or not at all. That
//! holds in memory too, where nothing waits. Elsewhere each operation stands alone.

use super::{Storage, database};
use crate::host::{Callback, Fallible, Latch, Value, Wait};
use alloc::{boxed::Box, rc::Rc, vec::Vec};
use core::cell::{Cell, RefCell};
use web_sys::{IdbRequest, IdbTransactionMode as Mode};

/// Await nothing but its own reads while it is open, or the browser commits it. On the database,
/// dropping it before [`Transaction::commit`] undoes its writes.
pub struct Transaction {
    storage: Storage,
    table: Option<database::Table>,
    /// The end of the database's transaction, or elsewhere of each write.
    ends: RefCell<Vec<Wait>>,
}

impl Storage {
    /// Takes its place in the database's order when it is first polled.
    pub async fn begin(&self) -> Fallible<Transaction> {
        let mut transaction =
            Transaction { storage: self.clone(), table: None, ends: RefCell::default() };
        if self.is_database() {
            let (begun, ended) = (Latch::default(), Latch::default());
            let slot = Rc::new(Cell::new(None));
            let (begin, end, filled) = (begun.clone(), ended.clone(), slot.clone());
            let keep = move |table: database::Table| {
                table.on_end(Box::new(move |outcome| end.set(outcome.map(|()| Value::default()))));
                filled.set(Some(table));
                Value::default()
            };
            database::begin(Mode::Readwrite, Box::new(move |table| begin.set(table.map(keep))));
            begun.await?;
            transaction.table = slot.take();
            transaction.ends.get_mut().push(ended.holding(()));
        }
        Ok(transaction)
    }
}

impl Transaction {
    /// Nullish if nothing is stored. The read starts now, so several can be under way together.
    pub fn get(&self, key: &Value) -> Wait {
        match &self.table {
            Some(table) => answer_to(table.get(key)),
            None => self.storage.read(key),
        }
    }

    /// As [`Storage::keys`].
    pub fn keys(&self, prefix: &Value) -> Wait {
        match &self.table {
            Some(table) => answer_to(table.keys(prefix)),
            None => self.storage.keys(prefix),
        }
    }

    /// `undefined` removes the key. A failure that is not known at once comes from `commit`.
    pub fn set(&self, key: &Value, value: &Value) -> Fallible<()> {
        match &self.table {
            Some(table) => table.set(key, value).map(drop),
            None => {
                let end = Wait::now_or_later(Ok(self.storage.set(key, value)?));
                self.ends.borrow_mut().push(end);
                Ok(())
            }
        }
    }

    /// Commits now, even if the result is dropped. Await every read first.
    pub fn commit(mut self) -> impl Future<Output = Fallible<()>> {
        if let Some(table) = self.table.take() {
            table.commit();
        }
        let ends = self.ends.take();
        async move {
            for end in ends {
                end.await?;
            }
            Ok(())
        }
    }
}

impl Drop for Transaction {
    fn drop(&mut self) {
        if let Some(table) = &self.table {
            table.abort();
        }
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
