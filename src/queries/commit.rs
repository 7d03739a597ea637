//! A write's edit, and what its success does to the confirmed records.

use super::answers::{Page, add_entities, fields_of};
use super::endpoint::Call;
use super::keys;
use super::machine::{Edit, Verdict, Write};
use super::mirror::Mirror;
use super::records::{Fields, Records, lasting};
use super::seat::Engine;
use super::shape::Found;
use crate::host::{List, clock};
use crate::prelude::*;

/// The ms for which a temporary id is known, and for which a request is known to have ended.
const KEEP_IDS_FOR: f64 = 86_400_000.0;
const KEEP_ENDS_FOR: f64 = 300_000.0;

/// What tells that another tab has the outcome of a durable write.
pub struct Stay {
    pub id: Value,
    /// A failure before this time was of an earlier stay in the queue.
    pub queued_at: f64,
}

pub fn edit_of(
    engine: &Rc<Engine>,
    mirror: &Rc<Mirror>,
    edit: Value,
    arg: Value,
    stay: Option<Stay>,
) -> Edit<Records> {
    let (engine, mirror, has_failed) = (engine.clone(), Rc::downgrade(mirror), Cell::new(false));
    Box::new(move |run| {
        let Some(mirror) = mirror.upgrade() else { return Verdict::Failed };
        let editor = engine.editor(&mirror, run);
        if let Some(Stay { id, queued_at }) = &stay
            && let Some(note) = editor.record(&keys::note(id)).map(Record::ours)
            && (!note.flag("isFailed") || note.number_or("at", 0.0) >= *queued_at)
        {
            return Verdict::Ended;
        }
        let (arg, _) = keys::with_real_ids(&arg, &|key| editor.record(key));
        let Err(thrown) = engine.editing.run(editor, &edit, &arg) else { return Verdict::Applied };
        if !has_failed.replace(true) {
            engine.instance.report(&thrown, Value::undefined());
        }
        Verdict::Failed
    })
}

pub fn has_succeeded(mirror: &Mirror, id: &Value) -> bool {
    mirror.confirmed(&keys::note(id)).is_some_and(|note| !Record::ours(note).flag("isFailed"))
}

/// Ends a write by its last action. Gives what other tabs need to know.
pub fn conclude(
    engine: &Engine,
    mirror: &Mirror,
    call: Call,
    write: &Rc<Write<Records>>,
    last: &Record,
) -> Fields {
    let (cache, meta) = (&mirror.cache, Record::ours(last.field("meta")));
    let (id, is_failed) = (meta.field("requestId"), last.flag("error"));
    cache.overlay.refresh(cache.graph());
    let mut result = Vec::new();
    if write.is_void.get() || write.is_durable && has_succeeded(mirror, &id) {
        cache.roll_back(write, false);
        return result;
    }
    if is_failed {
        cache.roll_back(write, !meta.flag("status") && !meta.flag("replaced"));
    } else {
        let page = Page { call, data: last.field("payload") };
        let found = page.normalise(&engine.catalogue).map(|(_, found)| found);
        let found =
            found.inspect_err(|error| engine.instance.report(error, last)).unwrap_or_default();
        let ids = real_ids(mirror, write, &found, &page.data)
            .and_then(|ids| ids.merge(&meta.field("ids")));
        let ids = ids.unwrap_or_else(|_| Record::new());
        for id in ids.keys().unwrap_or_default() {
            let real = ids.at(&id).unwrap_or_default();
            result.push(mirror.note(&id, &lasting(mirror.now(), KEEP_IDS_FOR).with("real", &real)));
        }
        let entities = List::new();
        add_entities(&entities, &found);
        result.append(&mut cache.commit(write, &fields_of(mirror, &entities)));
    }
    if write.is_durable {
        let note = lasting(mirror.now(), KEEP_ENDS_FOR).with("isFailed", &is_failed.into());
        result.push(mirror.note(&id, &note));
    }
    result
}

/// Pairs each entity that the edit created with the first of its kind in the answer that is new,
/// or else with the answer itself: a push may have brought it already, or it may have no shape.
fn real_ids(
    mirror: &Mirror,
    write: &Write<Records>,
    found: &[Found],
    answer: &Value,
) -> Fallible<Record> {
    let (ids, mut paired) = (Record::new(), Vec::new());
    let mut bare_id = answer.get("id")?.present().filter(|id| found.is_empty() && !id.is_object());
    for created in write.touched().iter().filter(|node| node.confirmed().is_none()) {
        let key = &created.extra.key;
        let id = key.slice((key.last_index_of(text("\n"))? + 1).into(), f64::INFINITY)?;
        if !keys::is_temporary(&id) {
            continue;
        }
        let is_free = |it: &&Found| key.starts_with(&it.entity.prefix) && !paired.contains(&it.key);
        let new = found.iter().filter(is_free).find(|it| mirror.confirmed(&it.key).is_none());
        let own = new.or_else(|| found.first().filter(is_free));
        if let Some(real) = own.map(|it| it.id.clone()).or(bare_id.take()).filter(|it| *it != id) {
            ids.define(&id, &real)?;
        }
        paired.extend(own.map(|it| it.key.clone()));
    }
    Ok(ids)
}

/// After a crash, `session` runs an outcome that the saved state lacks through the reducer alone.
pub fn redeliver(engine: &Rc<Engine>, slice: &Value, call: Call, last: &Record) -> Fallible {
    let users = slice.keys()?;
    let ([user], true) = (users.as_slice(), call.is_durable() && !last.flag("error")) else {
        return Ok(slice.clone());
    };
    let id = last.field("meta").get("requestId")?;
    if super::state::record_in(&slice.at(user)?, &keys::note(&id)).is_some() {
        return Ok(slice.clone());
    }
    let mirror = Rc::new(Mirror::new(f64::INFINITY));
    mirror.cache.graph().now.set(clock::wall());
    mirror.follow(&engine.views, &slice.shallow_copy()?, user)?;
    let edit = call.endpoint.options.optimistic.clone();
    let edit = edit.map(|edit| edit_of(engine, &mirror, edit, call.arg.clone(), None));
    let write = mirror.cache.overlay.open(mirror.cache.graph().stamp(), true, edit);
    conclude(engine, &mirror, call, &write, last);
    // A read in another tab may have brought the write already.
    mirror.cache.watching.invalidate(&mirror.records().nodes.values(), false);
    mirror.publish();
    mirror.next_patch().map_or(Ok(slice.clone()), |patch| engine.views.reduce(slice, &patch))
}
