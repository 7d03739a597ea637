//! What is in flight. The engine counts, and tells the reducer with `oxide/loading` actions.

mod reducer;
mod tally;

use crate::host::function;
use crate::kernel::{Instance, Store, action_types, options::*, plain_error, step_of};
use crate::prelude::*;
use tally::{End, Tallies};
use wasm_bindgen::prelude::wasm_bindgen;

const TYPES: Kinds = STRING | ARRAY | FUNCTION;

options! {
    struct Options {
        _select as "select": Value [FUNCTION],
        delay: f64 [DURATION],
        ignore: Option<Value> [ARRAY | FUNCTION | items(STRING)],
        on_error: Option<Value> [FUNCTION],
    }

    struct Tracked {
        start: Value [TYPES | REQUIRED],
        stop: Value [TYPES | REQUIRED],
        failure: Value [TYPES],
    }
}

struct Loading {
    instance: Rc<Instance>,
    /// Hears registered starts. The shim shows it an action before `next`, which may dispatch the stop.
    starts: Rc<Instance>,
    ignore: Option<Value>,
    tallies: Rc<Tallies>,
}

type Count = fn(&Rc<Tallies>, &Store, &Value, &Value);

#[wasm_bindgen]
pub fn loading(options: Value) -> Fallible {
    let options = Options::read(text("loading"), &options)?;
    let instance = Instance::named("loading", options.on_error.clone());
    let loading = Rc::new(Loading {
        instance: instance.clone(),
        starts: Instance::named("loading", options.on_error),
        ignore: options.ignore,
        tallies: Tallies::new(&instance, options.delay),
    });
    let own = loading.clone();
    // The shim sends every lifecycle action here, whatever its type.
    let note = move |store: &Store, action: &Value, _: &Value| {
        own.instance.check(own.note(store, action), action);
        Ok(Value::default())
    };
    instance.router.command("oxide/step", Rc::new(note));
    let controls = instance
        .controls()
        .with("reduce", &function(|state, change, _| reducer::reduce(&state, &change)));
    controls.put("starts", &loading.starts.controls());
    Ok(controls.with("track", &function(move |name, spec, _| loading.track(name, &spec))).into())
}

impl Loading {
    fn note(&self, store: &Store, action: &Value) -> Fallible<()> {
        let (status, id) = step_of(action)?;
        let action_type = action.get("type")?;
        let name = match action_type.last_index_of(text("/"))? {
            end @ 1.. => action_type.slice(0.0, end.into())?,
            _ => action_type,
        };
        let meta = action.get("meta")?;
        if !status.is("pending") {
            let end = match status.is("rejected") {
                true if meta.get("aborted")?.is_truthy() => End::Aborted,
                true => End::Failed(error_in(action)),
                false => End::Done,
            };
            self.tallies.stop(store, &name, Some(&id), end);
        } else if meta.get("loading")?.as_bool() != Some(false) && !self.ignores(&name, action)? {
            self.tallies.start(store, &name, Some(&id));
        }
        Ok(())
    }

    fn ignores(&self, name: &Value, action: &Value) -> Fallible<bool> {
        match &self.ignore {
            Some(ignore) if ignore.is_function() => Ok(ignore.call(&[name, action])?.is_truthy()),
            Some(names) => names.includes(name),
            None => Ok(false),
        }
    }

    fn track(&self, name: Value, spec: &Value) -> Fallible {
        self.instance.alive()?;
        expect_name("track", &name)?;
        let spec = Tracked::read(text("track"), spec)?;
        let starts = action_types(&spec.start, text("track: \"start\""))?;
        let failures = action_types(&spec.failure, text("track: \"failure\""))?;
        let mut stops = action_types(&spec.stop, text("track: \"stop\""))?;
        // A failure is a stop already.
        stops.sift(|each| !failures.contains(each));
        let start: Count = |all, store, name, _| all.start(store, name, None);
        let stop: Count = |all, store, name, _| all.stop(store, name, None, End::Done);
        let fail: Count =
            |all, store, name, action| all.stop(store, name, None, End::Failed(error_in(action)));
        let mut subscriptions = Vec::new();
        for (instance, types, count) in [
            (&self.starts, &starts, start),
            (&self.instance, &failures, fail),
            (&self.instance, &stops, stop),
        ] {
            let (tallies, name) = (self.tallies.clone(), name.clone());
            let listener = Rc::new(move |store: &Store, action: &Value| {
                count(&tallies, store, &name, action);
                Ok(())
            });
            for action_type in types {
                subscriptions.push(instance.router.listen(Some(action_type), listener.clone()));
            }
        }
        Ok(self.instance.remover(subscriptions, name))
    }
}

/// A lifecycle has its error in `error`; a Flux standard action has it in `payload`.
fn error_in(action: &Value) -> Value {
    let field = |name| action.get(name).ok().filter(|field| field.is_object() || field.is_string());
    plain_error(
        &field("error").or_else(|| field("payload")).or_else(|| field("type")).unwrap_or_default(),
    )
    .into()
}
