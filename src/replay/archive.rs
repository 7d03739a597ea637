//! Where recordings are kept: in pages in storage, or on a server.

use super::{Replay, checked_token, file::entries_in, recorder::Recording};
use crate::host::{Wait, fill, storage::escape};
use crate::kernel::Work;
use crate::prelude::*;

/// Only the last page is written again, so an append costs the same however long the recording is.
const PAGE: f64 = 100.0;

impl Replay {
    fn page_key(&self, token: &Value, page: u32) -> Fallible {
        Ok(fill("{}:{}:{}", &[&self.key, &escape(token)?, &page.into()]))
    }

    /// A GET, or the POST of one entry.
    fn request(&self, token: &Value, entry: Option<Value>) -> Fallible<Wait> {
        let url = self.options.field("url");
        let slash = if url.invoke("endsWith", &[text("/")])?.is_truthy() { "" } else { "/" };
        let spec = Record::new().with("url", &fill("{}{}{}", &[url, text(slash), &escape(token)?]));
        spec.put("retry", self.options.given("retry").unwrap_or(&10.into()));
        spec.put("cache", &false.into());
        spec.put("responseType", text(if entry.is_some() { "text" } else { "json" }));
        if let Some(entry) = entry {
            spec.put("headers", &Record::new().with("content-type", text("application/json")));
            spec.put("method", text("POST"));
            spec.put("body", &entry);
        }
        Ok(self.send.call(&[&spec, &self.store()])?.settled_or_aborted())
    }

    /// Stores or sends what isn't yet, in order.
    pub fn save(self: &Rc<Self>, recording: Rc<Recording>) -> Work {
        let (replay, place) = (self.clone(), self.line.join());
        Box::pin(async move {
            place.turn().await?;
            let (token, is_remote) = (&recording.token, replay.options.flag("url"));
            if recording.saved.get() == 0.0 && !is_remote {
                replay.erase(token).await?;
            }
            loop {
                let (saved, length) = (recording.saved.get(), recording.length());
                if is_remote && saved < length {
                    replay.request(token, Some(recording.entries.at(&saved.into())?))?.await?;
                    recording.saved.set(saved + 1.0);
                } else if !is_remote && (saved < length || length == 0.0) {
                    let page = (saved / PAGE) as u32;
                    let (from, to) = (f64::from(page) * PAGE, f64::from(page + 1) * PAGE);
                    let json = fill(
                        "{}\"format\":1,\"entries\":{}}",
                        &[text("{"), &recording.json(from, to)?],
                    );
                    replay.storage.write(&replay.page_key(token, page)?, &json).await?;
                    recording.saved.set(length.min(to));
                }
                if let Some(on_saved) = &replay.on_saved {
                    on_saved.call(&[])?;
                }
                if recording.saved.get() >= recording.length() {
                    recording.is_saving.set(false);
                    return Ok(Value::default());
                }
            }
        })
    }

    async fn pages(&self, token: &Value) -> Fallible<Vec<Value>> {
        let mut pages = Vec::new();
        while let Some(page) =
            self.storage.read(&self.page_key(token, pages.len() as u32)?).await?.present()
        {
            pages.push(page);
        }
        Ok(pages)
    }

    /// From the last page back, so that none is stranded if this is cut short.
    async fn erase(&self, token: &Value) -> Fallible<()> {
        for page in (0..self.pages(token).await?.len() as u32).rev() {
            self.storage.write(&self.page_key(token, page)?, Value::undefined()).await?;
        }
        Ok(())
    }

    pub async fn remove(self: Rc<Self>, token: Value) -> Fallible {
        let token = checked_token(token)?;
        self.forget(&token)?;
        let place = self.line.join();
        place.turn().await?;
        self.erase(&token).await.map(|()| Value::default())
    }

    /// Lets go of the copy in memory of a recording that is being replaced or removed.
    pub fn forget(&self, token: &Value) -> Fallible<()> {
        if self.latest(token).is_some() {
            self.expect_idle()?;
            self.recording.take();
        }
        Ok(())
    }

    fn latest(&self, token: &Value) -> Option<Rc<Recording>> {
        self.recording.borrow().clone().filter(|recording| recording.token == *token)
    }

    /// The checked entries of a recording.
    pub async fn load(&self, token: &Value) -> Fallible<Vec<Value>> {
        let token = checked_token(token.clone())?;
        let unsaved = self.latest(&token).filter(|recording| recording.is_saving.get());
        let list = if let Some(recording) = unsaved {
            recording.json(0.0, f64::INFINITY)?.parse_json()?
        } else if self.options.flag("url") {
            self.request(&token, None)?.await?.get("data")?
        } else {
            let pages = self.pages(&token).await?;
            if pages.is_empty() {
                return Err(error(
                    "NotFoundError",
                    "replay: there is no recording \"{}\"",
                    &[&token],
                ));
            }
            let lists = Value::array([]);
            for page in pages {
                lists.invoke("push", &[&entries_in(&page)?.0])?;
            }
            lists.invoke("flat", &[])?
        };
        self.checked(&list)
    }
}
