//! The `invalidate` action, and a request's `invalidates`.

use super::keys;
use super::seat::Scene;
use crate::host::List;
use crate::prelude::*;

/// `given` has names and tags, and hides the endpoints and calls that they stand for.
pub fn keys_of(scene: &Scene, given: &Value) -> Vec<Value> {
    let key_of = |target: &Value| {
        if !target.is_record() {
            return Ok(keys::tag(&target.get("typePrefix")?.present().unwrap_or(target.clone())));
        }
        let call = scene.engine.catalogue.call(target)?;
        call.with_real_ids(&|key| scene.mirror.shown(key))?.0.key()
    };
    let targets = given.get("oxide/targets").unwrap_or_default().present();
    let mut keys = Vec::new();
    for target in targets.as_ref().unwrap_or(given).items().unwrap_or_default() {
        match key_of(&target) {
            // The call may be a later page of another query.
            Ok(key) if target.is_record() => keys.extend([keys::page(&key), key]),
            Ok(key) => keys.push(key),
            Err(error) => scene.report(&error),
        }
    }
    keys
}

/// With no keys, everything. Call it within a change.
#[inline(never)]
pub fn apply(scene: &Scene, keys: Option<&[Value]>) {
    let records = scene.mirror.records();
    let mut nodes = if keys.is_none() { records.nodes.values() } else { Vec::new() };
    for key in keys.unwrap_or_default() {
        nodes.push(records.node(key));
    }
    scene.mirror.cache.watching.invalidate(&nodes, true);
}

/// Other tabs dispatch the action, so that their `http` drops its own copies too.
#[inline(never)]
pub fn tell_tabs(scene: &Scene, payload: &Value, keys: Option<&[Value]>) {
    scene.post(|| {
        let meta =
            Record::new().with("keys", &keys.map_or(Value::null(), |it| List::of(it).into()));
        Record::new()
            .with("action", &Record::action(text("oxide/invalidate"), payload).with("meta", &meta))
    });
}

/// After `next`, so that `http` has dropped its own copies.
pub fn invalidate(scene: &Scene, action: &Value, next: &Value) -> Fallible {
    let result = next.call(&[action]);
    let (payload, told) = (action.get("payload")?, action.get("meta")?.get("keys")?);
    let keys = match told.is_undefined() {
        true => payload.clone().present().map(|given| keys_of(scene, &given)),
        false => told.clone().present().map(|keys| keys.items()).transpose()?,
    };
    if told.is_undefined() {
        tell_tabs(scene, &payload, keys.as_deref());
    }
    scene.change(move |scene| apply(scene, keys.as_deref()));
    result
}
