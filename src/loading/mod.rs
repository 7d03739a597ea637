//! What is in flight. The engine counts, and tells the reducer with `oxide/loading` actions.

mod reducer;
mod tally;

use crate::host::function;
use crate::kernel::{Instance, Store, Table, action_types, options::*, plain_error, step_of};
use crate::prelude::*;
use tally::{End, Tally};
use wasm_bindgen::prelude::wasm_bindgen;

const OPTIONS: &Schema = &[
    ("select", FUNCTION),
    ("delay", DURATION),
    ("ignore", ARRAY | FUNCTION),
    ("onError", FUNCTION),
];

const TYPES: Kinds = STRING | ARRAY | FUNCTION;
const TRACKED: &Schema =
    &[("start", TYPES | REQUIRED), ("stop", TYPES | REQUIRED), ("failure", TYPES)];

struct Loading {
    instance: Rc<Instance>,
    /// Hears registered starts. The shim shows it an action before `next`, which may dispatch the stop.
    starts: Rc<Instance>,
    options: Fields,
    /// A name has a tally while its count is above zero, and for a moment after an abort.
    tallies: Table<Rc<Tally>>,
}

#[wasm_bindgen]
pub fn loading(options: Value) -> Fallible {
    let options = check("loading", &options, OPTIONS)?;
    if options.field("ignore").is_array() {
        each(text("loading"), &options, "ignore", STRING)?;
    }
    let instance = Instance::new("loading", &options);
    let loading = Rc::new(Loading {
        instance: instance.clone(),
        starts: Instance::new("loading", &options),
        options,
        tallies: Table::default(),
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
    fn note(self: &Rc<Self>, store: &Store, action: &Value) -> Fallible<()> {
        let (status, id) = step_of(action)?;
        let action_type = action.get("type")?;
        let end = action_type.invoke("lastIndexOf", &[text("/")])?;
        let is_suffixed = end.as_number().is_some_and(|end| end > 0.0);
        let name = if is_suffixed {
            action_type.invoke("slice", &[&0.into(), &end])?
        } else {
            action_type
        };
        let meta = action.get("meta")?;
        if !status.is("pending") {
            let end = match status.is("rejected") {
                true if meta.get("aborted")?.is_truthy() => End::Aborted,
                true => End::Failed(error_in(action)),
                false => End::Done,
            };
            self.stop(store, &name, Some(&id), end);
        } else if meta.get("loading")?.as_bool() != Some(false) && !self.ignores(&name, action)? {
            self.start(store, &name, Some(&id));
        }
        Ok(())
    }

    fn ignores(&self, name: &Value, action: &Value) -> Fallible<bool> {
        let Some(ignore) = self.options.given("ignore") else { return Ok(false) };
        let verdict = match ignore.is_function() {
            true => ignore.call(&[name, action]),
            false => ignore.invoke("includes", &[name]),
        };
        Ok(verdict?.is_truthy())
    }

    fn track(self: &Rc<Self>, name: Value, spec: &Value) -> Fallible {
        self.instance.alive()?;
        expect_name("track", &name)?;
        let spec = check("track", spec, TRACKED)?;
        let (mut subscriptions, mut failures) = (Vec::new(), Vec::new());
        for (field, what) in [
            ("start", "track: \"start\""),
            ("failure", "track: \"failure\""),
            ("stop", "track: \"stop\""),
        ] {
            let (loading, name) = (self.clone(), name.clone());
            let mut types = action_types(spec.field(field), text(what))?;
            match field {
                "failure" => failures.clone_from(&types),
                // A failure is a stop already.
                "stop" => types.retain(|each| !failures.contains(each)),
                _ => {}
            }
            let listener = move |store: &Store, action: &Value| {
                match field {
                    "start" => loading.start(store, &name, None),
                    "stop" => loading.stop(store, &name, None, End::Done),
                    _ => loading.stop(store, &name, None, End::Failed(error_in(action))),
                }
                Ok(())
            };
            let instance = if field == "start" { &self.starts } else { &self.instance };
            subscriptions.append(&mut instance.listen_to(
                &Value::array(&types),
                what,
                Rc::new(listener),
            )?);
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
