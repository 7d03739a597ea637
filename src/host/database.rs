//! IndexedDB as one table of values under text keys. Each operation gives a promise that settles
//! when its transaction has.

use super::{Deferred, Fallible, Local, Record, Value, fill, function, global, storage, text};
use alloc::{boxed::Box, vec::Vec};

const NAME: &str = "redux-oxide";
const TABLE: &str = "entries";

/// From a key's value to the keys and values to write.
pub type Decide = Box<dyn Fn(&Value) -> Vec<(Value, Value)>>;

/// `{opening, database}`. The page has one connection.
static CONNECTION: Local<Record> = Local::new(Record::new);

pub fn get(key: &Value) -> Fallible {
    let key = key.clone();
    transact("readonly", function(move |table, _, _| table.invoke("get", &[&key])))
}

pub fn keys(prefix: &Value) -> Fallible {
    let prefix = prefix.clone();
    let list = move |table: Value, _, _| {
        let bounds = [&prefix, &fill("{}\u{ffff}", &[&prefix])];
        table.invoke("getAllKeys", &[&global("IDBKeyRange").invoke("bound", &bounds)?])
    };
    transact("readonly", function(list))
}

pub fn set(key: &Value, value: &Value) -> Fallible {
    let (key, value) = (key.clone(), value.clone());
    let write_and_commit = move |table: Value, _, _| {
        commit(&table, write(&table, &key, &value).map(|_| Value::default()))
    };
    transact("readwrite", function(write_and_commit))
}

pub fn change(key: &Value, decide: Decide) -> Fallible {
    let key = key.clone();
    // What this throws aborts the transaction.
    let on_read = function(move |event, _, _| {
        let request = Record::ours(event.get("target")?);
        for (key, value) in decide(&request.field("result")) {
            write(&request.field("source"), &key, &value)?;
        }
        Ok(Value::default())
    });
    let read = move |table: Value, _, _| {
        Ok(Record::ours(table.invoke("get", &[&key])?).with("onsuccess", &on_read).into())
    };
    transact("readwrite", function(read))
}

/// Where there is `commit`, a transaction needs no further turn of a page that may be closing. It is
/// not for reads: Chromium would complete the transaction before a large value has arrived.
fn commit(table: &Value, request: Fallible) -> Fallible {
    let _ = table.get("transaction")?.invoke("commit", &[]);
    request
}

fn write(table: &Value, key: &Value, value: &Value) -> Fallible {
    match value.is_undefined() {
        true => table.invoke("delete", &[key]),
        false => table.invoke("put", &[value, key]),
    }
}

/// `work` gets the table, and gives the request whose result is wanted.
fn transact(mode: &'static str, work: Value) -> Fallible {
    let run = move |database: Value, _, _| {
        let transaction = Record::ours(database.invoke("transaction", &[text(TABLE), text(mode)])?);
        let request = work.call(&[&transaction.invoke("objectStore", &[text(TABLE)])?])?;
        outcome(&transaction, ["oncomplete", "onabort"], request)
    };
    match CONNECTION.given("database") {
        Some(database) => run(database, Value::default(), Value::default()),
        None => open()?.invoke("then", &[&function(run)]),
    }
}

/// A promise of the request's result, once `source` has had the first event and not the second.
fn outcome(source: &Record, [success, failure]: [&'static str; 2], request: Value) -> Fallible {
    let deferred = Deferred::new()?;
    let promise = deferred.promise.clone();
    let settle = function(move |event, _, _| {
        let kind = event.get("type")?;
        deferred.settle(match kind.is("abort") || kind.is("error") {
            true => Err(event.get("target")?.get("error")?),
            false => request.get("result"),
        });
        Ok(Value::default())
    });
    source.put(success, &settle);
    source.put(failure, &settle);
    Ok(promise)
}

fn open() -> Fallible {
    if let Some(opening) = CONNECTION.given("opening") {
        return Ok(opening);
    }
    let factory = global("indexedDB").present().ok_or_else(|| storage::missing("IndexedDB"))?;
    let request = Record::ours(factory.invoke("open", &[text(NAME), &1.into()])?);
    let create = function(|event, _, _| {
        event.get("target")?.get("result")?.invoke("createObjectStore", &[text(TABLE)])
    });
    request.put("onupgradeneeded", &create);
    // The next operation opens it again: after a failure, a deletion, or the browser's closing it.
    let forget = function(|_, _, _| {
        let _ = CONNECTION.field("database").invoke("close", &[]);
        CONNECTION.put("database", Value::undefined());
        CONNECTION.put("opening", Value::undefined());
        Ok(Value::default())
    });
    let on_close = forget.clone();
    let keep = function(move |database, _, _| {
        let database = Record::ours(database).with("onclose", &on_close);
        CONNECTION.put("database", &database.with("onversionchange", &on_close));
        Ok(Value::default())
    });
    let opening = outcome(&request, ["onsuccess", "onerror"], request.clone().into())?;
    opening.invoke("then", &[&keep, &forget])?;
    CONNECTION.put("opening", &opening);
    Ok(opening)
}
