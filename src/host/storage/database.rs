//! IndexedDB as one table of values under text keys.

use super::names::missing;
use crate::host::{Deferred, Fallible, Local, Value, error, fill, function, global};
use alloc::{boxed::Box, rc::Rc, vec::Vec};
use core::cell::Cell;
use wasm_bindgen::JsCast;
use web_sys::{IdbDatabase, IdbFactory, IdbKeyRange, IdbObjectStore, IdbRequest};
use web_sys::{IdbTransaction, IdbTransactionMode as Mode};

const NAME: &str = "redux-oxide";
const TABLE: &str = "entries";

/// From a key's value to the keys and values to write.
pub type Decide = Box<dyn Fn(&Value) -> Vec<(Value, Value)>>;

/// A transaction on the table. It commits by itself once it has no request left.
#[derive(Clone)]
pub struct Table {
    transaction: IdbTransaction,
    store: IdbObjectStore,
}

impl Table {
    fn new(database: &IdbDatabase, mode: Mode) -> Fallible<Self> {
        let transaction = database.transaction_with_str_and_mode(TABLE, mode)?;
        Ok(Self { store: transaction.object_store(TABLE)?, transaction })
    }

    pub fn get(&self, key: &Value) -> Fallible<IdbRequest> {
        Ok(self.store.get(key.as_ref())?)
    }

    pub fn keys(&self, prefix: &Value) -> Fallible<IdbRequest> {
        let last = fill("{}\u{ffff}", &[prefix]);
        let range = IdbKeyRange::bound(prefix.as_ref(), last.as_ref())?;
        Ok(self.store.get_all_keys_with_key(&range)?)
    }

    pub fn set(&self, key: &Value, value: &Value) -> Fallible<IdbRequest> {
        Ok(match value.is_undefined() {
            true => self.store.delete(key.as_ref())?,
            false => self.store.put_with_key(value.as_ref(), key.as_ref())?,
        })
    }

    /// Then the transaction needs no further turn of a page that may be closing. No `get` may be
    /// under way: Chromium would complete the transaction before a large value has arrived.
    #[expect(deprecated, reason = "web-sys marks it so, but it is in the standard")]
    pub fn commit(&self) {
        // Where it is missing, or the transaction has ended, there is nothing to hurry.
        let _ = self.transaction.commit();
    }

    pub fn abort(&self) {
        // It throws only if the transaction has ended.
        let _ = self.transaction.abort();
    }

    /// Calls back once, when the transaction has completed or was aborted.
    pub fn on_end(&self, tell: Box<dyn Fn(Fallible<()>)>) {
        let transaction = self.transaction.clone();
        let on_end = function(move |event, _, _| {
            let unexplained = || error("AbortError", "The transaction was aborted", &[]);
            let cause = || transaction.error().map_or_else(unexplained, JsCast::unchecked_into);
            tell(if event.get("type")?.is("abort") { Err(cause()) } else { Ok(()) });
            Ok(Value::default())
        });
        self.transaction.set_oncomplete(Some(on_end.unchecked_ref()));
        self.transaction.set_onabort(Some(on_end.unchecked_ref()));
    }
}

/// Calls `handler` when the request has succeeded or failed.
pub fn on_answer(request: &IdbRequest, handler: &Value) {
    request.set_onsuccess(Some(handler.unchecked_ref()));
    request.set_onerror(Some(handler.unchecked_ref()));
}

pub fn answer(request: &IdbRequest) -> Fallible {
    match request.error()? {
        Some(failure) => Err(failure.unchecked_into()),
        None => Ok(request.result()?.into()),
    }
}

pub fn get(key: &Value) -> Fallible {
    let key = key.clone();
    perform(Mode::Readonly, Box::new(move |table| table.get(&key).map(Some)))
}

pub fn keys(prefix: &Value) -> Fallible {
    let prefix = prefix.clone();
    let list = move |table: &Table| {
        let request = table.keys(&prefix)?;
        table.commit();
        Ok(Some(request))
    };
    perform(Mode::Readonly, Box::new(list))
}

pub fn set(key: &Value, value: &Value) -> Fallible {
    let (key, value) = (key.clone(), value.clone());
    let write = move |table: &Table| {
        table.set(&key, &value)?;
        table.commit();
        Ok(None)
    };
    perform(Mode::Readwrite, Box::new(write))
}

/// Reads `key` and makes the writes that `decide` gives for its value, with no other tab in
/// between. The promise gives the value that was read.
pub fn change(key: &Value, decide: Decide) -> Fallible {
    let key = key.clone();
    let read = move |table: &Table| {
        let request = table.get(&key)?;
        let (table, read) = (table.clone(), request.clone());
        // What this throws aborts the transaction.
        let on_read = function(move |_, _, _| {
            for (key, value) in &decide(&answer(&read)?) {
                table.set(key, value)?;
            }
            Ok(Value::default())
        });
        request.set_onsuccess(Some(on_read.unchecked_ref()));
        Ok(Some(request))
    };
    perform(Mode::Readwrite, Box::new(read))
}

/// Makes requests, and gives the one whose result is wanted.
type Requests = Box<dyn FnOnce(&Table) -> Fallible<Option<IdbRequest>>>;

/// A promise that settles when the transaction has.
fn perform(mode: Mode, requests: Requests) -> Fallible {
    let deferred = Rc::new(Deferred::new()?);
    let promise = deferred.promise.clone();
    let run = move |table: Fallible<Table>| match table.and_then(|it| Ok((requests(&it)?, it))) {
        Err(failure) => deferred.settle(Err(failure)),
        Ok((request, table)) => table.on_end(Box::new(move |end| {
            deferred
                .settle(end.and_then(|()| request.as_ref().map_or(Ok(Value::default()), answer)));
        })),
    };
    begin(mode, Box::new(run));
    Ok(promise)
}

pub type OnBegin = Box<dyn FnOnce(Fallible<Table>)>;

/// A transaction that waits for the database to open.
struct Waiting {
    mode: Mode,
    then: OnBegin,
    table: Option<Fallible<Table>>,
}

/// The page has one connection. It is being opened for as long as any transaction waits.
#[derive(Default)]
struct Connection {
    open: Cell<Option<IdbDatabase>>,
    waiting: Cell<Vec<Waiting>>,
}

static CONNECTION: Local<Connection> = Local::new(Connection::default);

/// Calls back at once if the database is open.
pub fn begin(mode: Mode, then: OnBegin) {
    let connection = &*CONNECTION;
    // Safari can lose a connection without an event.
    if let Some(database) = connection.open.take()
        && let Ok(table) = Table::new(&database, mode)
    {
        connection.open.set(Some(database));
        return then(Ok(table));
    }
    let mut waiting = connection.waiting.take();
    let is_first = waiting.is_empty();
    waiting.push(Waiting { mode, then, table: None });
    connection.waiting.set(waiting);
    if is_first && let Err(failure) = open() {
        opened(Err(failure));
    }
}

pub fn factory() -> Fallible<IdbFactory> {
    global("indexedDB").present().map(JsCast::unchecked_into).ok_or_else(|| missing("IndexedDB"))
}

fn open() -> Fallible<()> {
    let request = factory()?.open_with_u32(NAME, 1)?;
    let (upgrading, opening) = (request.clone(), request.clone());
    let create = function(move |_, _, _| {
        upgrading.result()?.unchecked_into::<IdbDatabase>().create_object_store(TABLE)?;
        Ok(Value::default())
    });
    request.set_onupgradeneeded(Some(create.unchecked_ref()));
    let on_open = function(move |_, _, _| {
        opened(answer(&opening).map(JsCast::unchecked_into));
        Ok(Value::default())
    });
    on_answer(&request, &on_open);
    Ok(())
}

fn opened(outcome: Fallible<IdbDatabase>) {
    if let Ok(database) = &outcome {
        let closing = database.clone();
        // The next operation opens it again: after a deletion, or the browser's closing it.
        let forget = function(move |_, _, _| {
            closing.close();
            let open = &CONNECTION.open;
            open.set(
                open.take().filter(|open| open.unchecked_ref::<Value>() != closing.unchecked_ref()),
            );
            Ok(Value::default())
        });
        database.set_onclose(Some(forget.unchecked_ref()));
        database.set_onversionchange(Some(forget.unchecked_ref()));
    }
    CONNECTION.open.set(outcome.clone().ok());
    // All begin before any is told, so that what the first one starts comes after the rest.
    let mut waiting = CONNECTION.waiting.take();
    for Waiting { mode, table, .. } in &mut waiting {
        *table = Some(outcome.clone().and_then(|database| Table::new(&database, *mode)));
    }
    for Waiting { then, table, .. } in waiting {
        if let Some(table) = table {
            then(table);
        }
    }
}
