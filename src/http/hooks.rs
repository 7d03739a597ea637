//! The `use` chain: functions of `(url, init, next)`, the first outermost.

use crate::host::{Deferred, function};
use crate::prelude::*;

pub fn run(layers: Rc<[Value]>, last: &Value, url: &Value, init: &Value) -> Fallible {
    run_from(layers, 0, last, url, init)
}

fn run_from(
    layers: Rc<[Value]>,
    index: usize,
    last: &Value,
    url: &Value,
    init: &Value,
) -> Fallible {
    let Some(layer) = layers.get(index).cloned() else { return last.call(&[url, init]) };
    let (last, own_url, own_init) = (last.clone(), url.clone(), init.clone());
    // `next` always gives a promise, and `next()` passes on what the layer was given.
    let next = function(move |url, init, _| {
        let (url, init) = if url.is_undefined() { (&own_url, &own_init) } else { (&url, &init) };
        let deferred = Deferred::new()?;
        deferred.settle(run_from(layers.clone(), index + 1, &last, url, init));
        Ok(deferred.promise)
    });
    layer.call(&[url, init, &next])
}
