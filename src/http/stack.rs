//! The order of the layers.

use super::{app::App, layers::*, links::Links};
use crate::prelude::*;

/// Read from the end: a request enters the last layer that is named here, and leaves by the first.
pub fn stack(app: &Rc<App>, links: Rc<Links>) -> Polling {
    let (instance, settings) = (&app.instance, &app.settings);
    let (caller, clock) = (|| app.clone(), || instance.clone());

    let layer = Transport::new(instance.clone(), &settings.options);
    let layer = Timeout::over(layer, clock());
    let layer = Retries::over(layer, clock());
    let layer = Sharing::over(layer, caller());
    let layer = Cache::over(layer, caller(), clock(), &settings.cache);
    let layer =
        Contact::over(layer, Box::new(move |call, was_answered| links.tell(call, was_answered)));
    let layer = Auth::over(layer, caller(), clock());
    let layer = Changes::over(layer);
    let layer = Progress::over(layer, clock());
    let layer = Decoding::over(layer, caller());
    let layer = Batching::over(layer, caller(), clock());
    let layer = Selection::over(layer, instance.clone());
    let layer = Lifecycles::over(layer, instance.clone(), settings.clone());
    Polling::over(layer, caller(), settings.clone())
}
