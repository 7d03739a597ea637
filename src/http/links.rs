//! Tells `offline` who is logged in, and whether each request was answered.

use super::{app::App, message::Call};
use crate::prelude::*;

/// Each is a plain object, since `offline` may be of another copy of the package.
#[derive(Default)]
pub struct Links(RefCell<Vec<Record>>);

impl Links {
    /// Adds the `token` function and the `baseUrl` to `link`, and from then on calls
    /// `link.onContact(url, wasAnswered)` after each request, until that is taken off it.
    pub fn accept(&self, app: &App, link: Record) {
        if let Some(token) = &app.token {
            link.put("token", token);
        }
        link.put("baseUrl", &app.settings.options.base_url);
        let mut links = self.0.take();
        links.sift(|each| each.flag("onContact"));
        links.push(link);
        self.0.replace(links);
    }

    pub fn tell(&self, call: &Call, was_answered: bool) {
        let links = self.0.borrow().clone();
        for on_contact in links.iter().filter_map(|link| link.given("onContact")) {
            // It is ours, and reports its own errors.
            let _ = on_contact.call(&[&call.address.url, &was_answered.into()]);
        }
    }
}
