//! The order of the layers.

use super::{app::App, decode::Decoder, layers::*, links::Links, network::Fetch, pick::Picking};
use crate::prelude::*;

/// Read from the end: a request enters the last layer that is named here, and leaves by the first.
/// [`Polling`] sends it through them again and again.
pub fn stack(app: &Rc<App>, links: Rc<Links>) -> Lifecycles {
    let (instance, settings) = (&app.instance, &app.settings);
    let (caller, clock) = (|| app.clone(), || instance.clone());

    let layer = Transport::over(Fetch::new(instance.clone(), &settings.options));
    let layer = Timeout::over(layer, clock(), Span::Attempt);
    let layer = Retries::over(layer, clock());
    let layer = Sharing::over(layer, caller());
    let layer = Cache::over(layer, caller(), clock(), &settings.cache);
    let layer =
        Contact::over(layer, Box::new(move |call, was_answered| links.tell(call, was_answered)));
    let layer = Auth::over(layer, caller(), clock());
    let layer = Changes::over(layer);
    let layer = Progress::over(layer, clock());
    let layer = Decoding::over(layer, caller(), Decoder);
    let layer = Batching::over(layer, caller(), clock());
    let layer = Selection::over(layer, Picking(instance.clone()));
    let layer = Timeout::over(layer, clock(), Span::Whole);
    Lifecycles::over(layer)
}
