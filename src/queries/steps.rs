//! Hears the actions of every lifecycle, before the reducers do.

use super::calls::{self, Queued};
use super::endpoint::{Call, Catalogue};
use super::lifecycles::{end, register, when_ready};
use super::outbox;
use super::seat::Scene;
use crate::kernel::step_of;
use crate::prelude::*;

pub fn hear(scene: &Scene, action: &Value) -> Fallible<()> {
    let (status, id) = step_of(action)?;
    let known = scene.opens.get(&id);
    if !status.is("pending") {
        if let Some(open) = known {
            end(scene, &open, action.clone());
        } else if let Some(call) =
            call_of(&scene.engine.catalogue, action)?.filter(Call::is_durable)
        {
            // It left the queue before this page saw it there. In one change, its edit never shows.
            let (queued, last) =
                (Queued { id, outbox: Value::null(), at: f64::MAX, order: 1.0 }, action.clone());
            let settle =
                move |scene: &Scene| end(scene, &calls::open(scene, call, Some(queued)), last);
            when_ready(scene, Box::new(settle));
        }
        return Ok(());
    }
    let name = name_of(action)?;
    let starting = scene.state.starting.borrow_mut().take_if(|open| open.name == name);
    if let Some(open) = starting {
        register(scene, &open, &id);
    } else if known.is_none_or(|open| open.outbox.is_some())
        && let Some(call) = call_of(&scene.engine.catalogue, action)?
    {
        // A retry by the outbox, or a further round of a poll.
        outbox::replace(scene, &calls::open(scene, call, None), &id);
    }
    Ok(())
}

fn name_of(step: &Value) -> Fallible {
    let action_type = step.get("type")?;
    action_type.slice(0.0, action_type.last_index_of(text("/"))?.into())
}

/// The call that an action of a lifecycle belongs to, if its endpoint is known.
pub fn call_of(catalogue: &Catalogue, step: &Value) -> Fallible<Option<Call>> {
    let Some(endpoint) = catalogue.named(&name_of(step)?) else { return Ok(None) };
    endpoint.call(&step.get("meta")?.get("arg")?).map(Some)
}
