//! Where recordings are kept: in pages in storage, or on a server.

use super::{file::entries_in, recording::Recording, spec::Options};
use crate::host::storage::{escape, key_for};
use crate::host::{List, Storage, Wait, fill};
use crate::kernel::{Line, Store, Work, options::mismatch};
use crate::prelude::*;

/// Only the last page is written again, so an append costs the same however long the recording is.
const PAGE: f64 = 100.0;

pub struct Archive {
    storage: Storage,
    key: Value,
    server: Option<Server>,
    /// Called after each write.
    on_saved: Option<Value>,
    line: Line,
}

struct Server {
    url: Value,
    retry: Value,
    /// The `send` of an `http` instance.
    send: Value,
}

impl Server {
    /// A GET, or the POST of one entry.
    fn request(&self, store: &Store, token: &Value, entry: Option<Value>) -> Fallible<Wait> {
        let slash = if self.url.ends_with(text("/"))? { "" } else { "/" };
        let url = fill("{}{}{}", &[&self.url, text(slash), &escape(token)?]);
        let spec = Record::new().with("url", &url).with("retry", &self.retry);
        spec.put("cache", &false.into());
        spec.put("responseType", text(if entry.is_some() { "text" } else { "json" }));
        if let Some(entry) = entry {
            spec.put("headers", &Record::new().with("content-type", text("application/json")));
            spec.put("method", text("POST"));
            spec.put("body", &entry);
        }
        Ok(self.send.call(&[&spec, store])?.settled_or_aborted())
    }
}

impl Archive {
    pub fn new(options: &Options, send: Value, on_saved: Option<Value>) -> Fallible<Rc<Self>> {
        let Options { storage, ns, url, retry, .. } = options;
        if let Some(given) = options.http.as_ref().filter(|_| !send.is_function()) {
            return Err(mismatch(text("replay"), "http", text("the result of http()"), given));
        }
        let Some(storage) = Storage::chosen(storage).map(Storage::or_memory) else {
            return Err(mismatch(text("replay"), "storage", text(Storage::CHOICES), storage));
        };
        let server =
            url.is_truthy().then(|| Server { url: url.clone(), retry: retry.clone(), send });
        let key = key_for("replay", ns)?;
        Ok(Rc::new(Self { storage, key, server, on_saved, line: Line::default() }))
    }

    pub fn is_remote(&self) -> bool {
        self.server.is_some()
    }

    /// Stores or sends what isn't yet, in order.
    pub fn save(self: &Rc<Self>, store: Store, recording: Rc<Recording>) -> Work {
        let (archive, place) = (self.clone(), self.line.join());
        Box::pin(async move {
            place.turn().await?;
            if recording.saved.get() == 0.0 && !archive.is_remote() {
                archive.erase(&recording.token).await?;
            }
            loop {
                archive.save_next(&store, &recording).await?;
                if let Some(on_saved) = &archive.on_saved {
                    on_saved.call(&[])?;
                }
                if recording.saved.get() >= recording.length() {
                    recording.is_saving.set(false);
                    return Ok(Value::default());
                }
            }
        })
    }

    /// One entry for a server, or one page.
    async fn save_next(&self, store: &Store, recording: &Recording) -> Fallible<()> {
        let (token, saved, length) = (&recording.token, recording.saved.get(), recording.length());
        match &self.server {
            Some(server) if saved < length => {
                server.request(store, token, Some(recording.entry(saved)?))?.await?;
                recording.saved.set(saved + 1.0);
            }
            None if saved < length || length == 0.0 => {
                let page = (saved / PAGE) as u32;
                let (from, to) = (f64::from(page) * PAGE, f64::from(page + 1) * PAGE);
                let entries = recording.json(from, to)?;
                let json = fill("{}\"format\":1,\"entries\":{}}", &[text("{"), &entries]);
                self.storage.write(&self.page_key(token, page)?, &json).await?;
                recording.saved.set(length.min(to));
            }
            _ => {}
        }
        Ok(())
    }

    /// The entries of a recording, still to be checked.
    pub async fn load(&self, store: &Store, token: &Value) -> Fallible {
        if let Some(server) = &self.server {
            return server.request(store, token, None)?.await?.get("data");
        }
        let (pages, entries) = (self.pages(token).await?, List::new());
        if pages.is_empty() {
            return Err(error("NotFoundError", "replay: there is no recording \"{}\"", &[token]));
        }
        for page in pages {
            match entries_in(&page)?.0 {
                list if list.is_array() => list.items()?.iter().for_each(|it| entries.push(it)),
                damaged => return Ok(damaged),
            }
        }
        Ok(entries.into())
    }

    pub async fn remove(&self, token: &Value) -> Fallible<()> {
        let place = self.line.join();
        place.turn().await?;
        self.erase(token).await
    }

    fn page_key(&self, token: &Value, page: u32) -> Fallible {
        Ok(fill("{}:{}:{}", &[&self.key, &escape(token)?, &page.into()]))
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
}
