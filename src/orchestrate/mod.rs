//! Actions that cause actions: rules that match, wait, dispatch and make requests.

mod emit;
mod gate;
mod pacing;
mod request;
mod rule;
mod run;

use crate::host::{Key, Slots, function};
use crate::http::Sender;
use crate::kernel::{Instance, Store, Subscription, options::*};
use crate::prelude::*;
use gate::Gate;
use rule::Rule;
use wasm_bindgen::prelude::wasm_bindgen;

const OPTIONS: &Schema = &[
    ("http", FUNCTION),
    ("validate", BOOLEAN),
    ("maxDepth", COUNT),
    ("maxActions", COUNT),
    ("onError", FUNCTION),
];

/// Each level is a nested `dispatch`; much deeper, and the JavaScript stack ends before the limit.
const DEEPEST: f64 = 250.0;

struct Engine {
    instance: Rc<Instance>,
    sender: Sender,
    gate: Option<Gate>,
    /// Follows redux-orchestrate where the main entry departs from it.
    is_drop_in: bool,
}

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
    let options = check_for(owner, &options, OPTIONS)?;
    let instance = Instance::new("orchestrate", &options);
    let controls = instance.controls();
    set_limits(&instance, &options)?;
    let engine = Rc::new(Engine {
        instance,
        sender: Sender::new(owner, &options, client)?,
        gate: options.flag("validate").then(Gate::new),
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

fn set_limits(instance: &Instance, options: &Fields) -> Fallible<()> {
    let chain = &instance.chain;
    chain.is_adjustable.set(true);
    chain.max_actions.set(options.number_or("maxActions", chain.max_actions.get()));
    chain.max_depth.set(options.number_or("maxDepth", chain.max_depth.get()));
    if chain.max_depth.get() > DEEPEST {
        let depth = options.field("maxDepth");
        return Err(mismatch(text("orchestrate"), "maxDepth", text("250 or less"), depth));
    }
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
        rule.listen(&mut subscriptions);
        if let Some(gate) = &engine.gate {
            gate.open_for(rule);
        }
    }
    Ok(groups.insert(Group { rules, _subscriptions: subscriptions }))
}

fn remove_group(groups: &Groups, key: Key) {
    // The subscriptions go first, so that nothing which an abort causes can start the rules again.
    for rule in groups.remove(key).map(|group| group.rules).unwrap_or_default() {
        if let Some(gate) = &rule.engine.gate {
            gate.close_for(&rule);
        }
        rule.cancel_all();
    }
}
