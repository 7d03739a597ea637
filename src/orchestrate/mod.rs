//! Actions that cause actions: rules that match, wait, dispatch and make requests.

mod case;
mod engine;
mod gate;
mod pacing;
mod request;
mod rule;
mod run;

use crate::host::{Key, Slots, function};
use crate::http::Sender;
use crate::kernel::{Instance, Store, Subscription, options::*};
use crate::prelude::*;
use engine::Engine;
use gate::Gate;
use rule::Rule;
use wasm_bindgen::prelude::wasm_bindgen;

options! {
    struct Options {
        http: Option<Value> [FUNCTION],
        validate: bool [BOOLEAN],
        max_depth: Option<f64> [COUNT],
        max_actions: Option<f64> [COUNT],
        on_error: Option<Value> [FUNCTION],
    }
}

/// Each level is a nested `dispatch`; much deeper, and the JavaScript stack ends before the limit.
const DEEPEST: f64 = 250.0;

/// The rules of one call of `addRules`.
struct Group {
    rules: Vec<Rc<Rule>>,
    _subscriptions: Vec<Subscription>,
}

type Groups = Rc<Slots<Group>>;

/// `client` is the `send` function behind the option `http`.
#[wasm_bindgen]
pub fn orchestrate(rules: Value, options: Value, client: Value, is_drop_in: bool) -> Fallible {
    let owner = text("orchestrate");
    let options = Options::read(owner, &options)?;
    let instance = Instance::named("orchestrate", options.on_error.clone());
    let controls = instance.controls();
    set_limits(&instance, &options)?;
    let engine = Rc::new(Engine {
        instance,
        sender: Sender::new(owner, options.http.as_ref(), client)?,
        gate: options.validate.then(Gate::new),
        is_drop_in,
    });

    let groups = Groups::default();
    let all = groups.clone();
    engine.instance.on_dispose(Box::new(move || {
        for key in all.keys() {
            remove_group(&all, key);
        }
    }));
    if !rules.is_undefined() {
        add_group(&engine, &groups, &rules)?;
    }

    if engine.gate.is_some() {
        let engine = engine.clone();
        let admits = move |action, store, _| Ok(engine.admits(&Store(store), &action).into());
        controls.put("admits", &function(admits));
    }
    let add_rules = move |rules, _, _| {
        let key = add_group(&engine, &groups, &rules)?;
        let groups = Rc::downgrade(&groups);
        Ok(function(move |_, _, _| {
            if let Some(groups) = groups.upgrade() {
                remove_group(&groups, key);
            }
            Ok(Value::default())
        }))
    };
    Ok(controls.with("addRules", &function(add_rules)).into())
}

fn set_limits(instance: &Instance, options: &Options) -> Fallible<()> {
    if let Some(depth) = options.max_depth.filter(|depth| *depth > DEEPEST) {
        return Err(mismatch(text("orchestrate"), "maxDepth", text("250 or less"), &depth.into()));
    }
    let chain = &instance.chain;
    chain.is_adjustable.set(true);
    chain.max_actions.set(options.max_actions.unwrap_or(chain.max_actions.get()));
    chain.max_depth.set(options.max_depth.unwrap_or(chain.max_depth.get()));
    Ok(())
}

/// Adds all of the rules or, if one is wrong, none.
fn add_group(engine: &Rc<Engine>, groups: &Groups, given: &Value) -> Fallible<Key> {
    engine.instance.alive()?;
    expect(text("orchestrate"), "rules", given, ARRAY)?;
    let mut rules = Vec::new();
    for (index, rule) in (0..).zip(given.items()?) {
        rules.push(Rule::parse(engine, index, &rule)?);
    }
    let mut subscriptions = Vec::new();
    for rule in &rules {
        run::listen(rule, &mut subscriptions);
        if let Some(gate) = &engine.gate {
            gate.open_for(&rule.case);
        }
    }
    Ok(groups.insert(Group { rules, _subscriptions: subscriptions }))
}

fn remove_group(groups: &Groups, key: Key) {
    // The subscriptions go first, so that nothing which an abort causes can start the rules again.
    for rule in groups.remove(key).map(|group| group.rules).unwrap_or_default() {
        if let Some(gate) = &rule.engine.gate {
            gate.close_for(&rule.case);
        }
        rule.cancel_all();
    }
}
