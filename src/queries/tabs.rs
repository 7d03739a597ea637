//! What tabs with the same `shared` name tell each other: answers, results of writes, invalidations.

use super::answers::{fields_of, land};
use super::lifecycles::when_ready;
use super::seat::Scene;
use crate::host::{fill, tabs::Channel};
use crate::prelude::*;

pub fn join(scene: &Scene) {
    let Some(name) = &scene.engine.catalogue.options.shared else { return };
    let own = scene.kept();
    let hear = move |message| hear(&own, Record::ours(message));
    let channel = Channel::open(&fill("redux-oxide/queries/{}", &[name]), hear);
    scene.state.channel.replace(channel.is_open().then_some(channel));
}

fn hear(scene: &Scene, message: Record) {
    let is_for_us = |scene: &Scene, message: &Record| message.field("user") == scene.mirror.user();
    if let Some(action) = message.given("action").filter(|_| is_for_us(scene, &message)) {
        return scene.engine.instance.emit(&scene.store, &action);
    }
    let take = move |scene: &Scene| match message.given("result") {
        _ if !is_for_us(scene, &message) => {}
        Some(result) => {
            let result = fields_of(&scene.mirror, &result);
            scene.mirror.cache.adopt_result(&result, message.number_or("opened", 0.0));
        }
        None => {
            let own = scene.mirror.confirmed(&message.field("key")).unwrap_or_default();
            let pages = |query: Value| Record::ours(query).field("pages").length();
            // A user who has scrolled further here keeps their place.
            if pages(own) > pages(message.field("query")) {
                message.put("key", Value::undefined());
            }
            land(&scene.mirror, &message);
        }
    };
    when_ready(scene, Box::new(take));
}
