//! Tells `offline` who is logged in, and whether each request was answered.

use super::{Sender, client::Call, client::Client};
use crate::prelude::*;

impl Client {
    /// Adds the `token` function and the `baseUrl` to `link`, and from then on calls
    /// `link.onContact(url, wasAnswered)` after each request, until that is taken off it.
    pub fn accept_link(&self, link: Record) {
        if let Some(token) = self.auth.as_ref().and_then(|auth| auth.token.as_ref()) {
            link.put("token", token);
        }
        link.put("baseUrl", &self.origins.base_url.as_str().into());
        let mut links = self.links.take();
        links.retain(|each| each.flag("onContact"));
        links.push(link);
        self.links.replace(links);
    }
}

impl Call {
    /// A reply that may have come from the cache says nothing of the connection. The outbox draws
    /// its own conclusion from its attempts, and from a probe, whose reply is left unread.
    pub fn tell_links(&self, outcome: &Fallible) {
        let links = self.client.links.borrow().clone();
        let is_news = match outcome {
            Ok(_) => self.caching.is_none(),
            Err(failure) => Sender::is_unanswered(failure),
        } && self.durable.is_none();
        for link in links.iter().filter(|_| is_news && !self.spec.flag("unread")) {
            // A link that was disposed of has no `onContact`.
            let _ = link.invoke("onContact", &[&self.address.url, &outcome.is_ok().into()]);
        }
    }
}
