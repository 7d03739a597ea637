//! Look-ups of one key each, gathered into one request.

use super::{auth::logged_out, client::Client};
use crate::host::{Latch, Map, Wait, fill};
use crate::kernel::{Instance, Store, Table, Task, Timer, Work, options::*};
use crate::prelude::*;

const FIELDS: &Schema = &[
    ("key", STRING | COUNT | REQUIRED),
    ("param", STRING),
    ("by", STRING | FUNCTION),
    ("wait", DURATION),
    ("max", COUNT),
];

/// The batches that still take keys.
#[derive(Clone, Default)]
pub struct Batches(Rc<Table<Rc<Batch>>>);

struct Batch {
    /// Callers hold the task, so it is cancelled when the last of them leaves.
    task: Weak<Task>,
    keys: Map,
    closed: Latch,
    timer: Cell<Option<Timer>>,
}

pub struct Joining<'a> {
    pub scope: &'a Value,
    pub group: &'a Value,
    pub key: &'a Value,
    pub wait: f64,
    /// Whether each key starts the wait again.
    pub debounces: bool,
    pub max: f64,
}

/// Closes a batch to new keys on drop.
struct Opening(Batches, Value, Value);

impl Drop for Opening {
    fn drop(&mut self) {
        self.0.0.remove(&self.1, &self.2);
    }
}

impl Batches {
    /// Waits for the outcome of the whole batch. The first to join says how to `send` the keys.
    pub fn join(
        &self,
        instance: &Instance,
        joining: &Joining,
        send: Box<dyn FnOnce(Value) -> Work>,
    ) -> Wait {
        let Joining { scope, group, .. } = *joining;
        let open = self.0.get(scope, group).and_then(|batch| Some((batch.task.upgrade()?, batch)));
        let is_new = open.is_none();
        let (task, batch) = open.unwrap_or_else(|| self.open(scope, group, send));
        batch.keys.set(joining.key, joining.key);
        let closed = batch.closed.clone();
        let close = move || closed.set(Ok(Value::default()));
        if f64::from(batch.keys.len()) >= joining.max {
            close();
        } else if is_new || joining.debounces {
            batch.timer.set(Some(instance.scheduler.after(joining.wait, close)));
        }
        task.outcome()
    }

    fn open(
        &self,
        scope: &Value,
        group: &Value,
        send: Box<dyn FnOnce(Value) -> Work>,
    ) -> (Rc<Task>, Rc<Batch>) {
        let (task, keys, closed) = (Task::new(), Map::new(), Latch::default());
        let batch = Rc::new(Batch {
            task: Rc::downgrade(&task),
            keys: keys.clone(),
            closed: closed.clone(),
            timer: Cell::new(None),
        });
        self.0.insert(scope, group, batch.clone());
        let opening = Opening(self.clone(), scope.clone(), group.clone());
        let work = async move {
            closed.await?;
            drop(opening);
            send(Value::array(&keys.keys())).await
        };
        task.start(Box::pin(work), None);
        (task, batch)
    }
}

impl Client {
    /// Gives the response to the whole batch, with this key's item as its data.
    pub fn look_up(self: &Rc<Self>, store: &Store, name: &Value, spec: &Fields) -> Fallible<Work> {
        let batch = check("batch", spec.field("batch"), FIELDS)?;
        let key = batch.field("key");
        let param = batch.text_or("param", "ids").clone();

        // Look-ups belong together if they would be the same request but for their keys.
        let blank = self.prepare(store, name, with_keys(spec, &param, text("-"))?, None)?;
        let identity = blank.identity(&blank.headers(blank.token()?.as_ref())?)?;
        let body = blank.body.value.clone().unwrap_or_default();
        let group = fill("{}\n{}\n{}", &[name, &identity.as_str().into(), &body]);

        let (client, own_store, name, spec) =
            (self.clone(), store.clone(), name.clone(), spec.clone());
        let session = blank.session();
        let send = move |keys: Value| -> Work {
            let keys = match session.is_some_and(|session| session.has_ended()) {
                true => Err(logged_out()),
                false => Ok(keys),
            };
            let call = keys
                .and_then(|keys| with_keys(&spec, &param, &keys))
                .and_then(|spec| client.prepare(&own_store, &name, spec, None));
            Box::pin(async move { call?.respond().await })
        };
        let (wait, max) = (batch.number_or("wait", 10.0), batch.number_or("max", 50.0));
        let joining = Joining { scope: store, group: &group, key, wait, debounces: false, max };
        let whole = self.batches.join(&self.instance, &joining, Box::new(send));
        Ok(Box::pin(async move { pick(&whole.await?, &batch) }))
    }
}

/// The keys go in the JSON body if there is one, and else in the path or the query.
fn with_keys(spec: &Fields, param: &Value, keys: &Value) -> Fallible<Fields> {
    let field = if spec.flag("json") { "json" } else { "params" };
    let holder = Record::copy(spec.field(field))?;
    holder.define(param, keys)?;
    let mut spec = spec.clone();
    spec.set(field, holder.into());
    Ok(spec)
}

fn pick(response: &Value, batch: &Fields) -> Fallible {
    let (data, key) = (response.get("data")?, batch.field("key").stringify()?);
    let by = batch.text_or("by", "id");
    let response = Record::copy(response)?;
    let key_of = |item: &Value| if by.is_function() { by.call(&[item]) } else { item.at(by) };
    if data.is_array() {
        for item in data.items()? {
            if key_of(&item)?.stringify()? == key {
                return Ok(response.with("data", &item).into());
            }
        }
    } else if data.is_object() && data.keys()?.contains(&key) {
        return Ok(response.with("data", &data.at(&key)?).into());
    }
    let missing =
        error("HttpError", "The response to the batch has no item {}", &[&describe(&key)]);
    let response = response.with("data", &Value::null()).with_number("status", 404.0);
    Err(Record::ours(missing).with("response", &response).into())
}
