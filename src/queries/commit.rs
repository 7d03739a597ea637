//! A write's edit, and what its success does to the confirmed records.

use super::answers::{Page, add_entities, fields_of};
use super::endpoint::Call;
use super::keys;
use super::machine::{Edit, Kind, Verdict, Write};
use super::mirror::Mirror;
use super::records::{Fields, Node, Records, lasting};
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
        let mut editor = engine.editor(&mirror, run);
        if let Some(Stay { id, queued_at }) = &stay
            && let Some(note) = editor.record(&keys::note(id)).map(Record::ours)
            && (!note.flag("isFailed") || note.number_or("at", 0.0) >= *queued_at)
        {
            return Verdict::Ended;
        }
        let created = RefCell::new(Vec::new());
        let note = |key: &Value| {
            editor.record(key).inspect(|note| created.borrow_mut().extend(note.get("real").ok()))
        };
        let (arg, _) = keys::with_real_ids(&arg, &note);
        editor.created = created.take();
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

/// Whether the server may have carried out a write, by its last action.
pub fn may_be_applied(last: &Record) -> bool {
    let meta = Record::ours(last.field("meta"));
    !last.flag("error") || meta.number_or("status", 500.0) >= 500.0 && !meta.flag("replaced")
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
        cache.roll_back(write, may_be_applied(last));
    } else {
        let page = Page { call, data: last.field("payload") };
        let found = page.normalise(&engine.catalogue).map(|(_, found)| found);
        let found =
            found.inspect_err(|error| engine.instance.report(error, last)).unwrap_or_default();
        let created = created_by(write);
        let ids = real_ids(mirror, &created, &found, &page.data);
        let ids =
            ids.and_then(|ids| ids.merge(&meta.field("ids"))).unwrap_or_else(|_| Record::new());
        for id in ids.keys().unwrap_or_default() {
            let real = ids.at(&id).unwrap_or_default();
            result.push(mirror.note(&id, &lasting(mirror.now(), KEEP_IDS_FOR).with("real", &real)));
        }
        let entities = List::new();
        add_entities(&entities, &found);
        let mut answer = fields_of(mirror, &entities);
        for (node, fields) in &mut answer {
            let is_later = node.stamps.pushed.get().max(node.stamps.write.get()) > write.opened;
            if let Some(removal) = node.confirmed().filter(|record| is_later && !record.is_object())
            {
                *fields = Some(removal);
            }
        }
        // A removal holds, though the answer repeats the entity or a read has brought it.
        for node in write.touched() {
            let removal = node.edited(write.opened).filter(|record| !record.is_object());
            answer.extend(removal.map(|removal| (node, Some(removal))));
        }
        result.append(&mut cache.commit(write, &answer));
        let (mut unpaired, mut loose) = (Vec::new(), Vec::new());
        for (node, id) in created {
            let real = ids.own(&id).unwrap_or_default().present();
            let key = real.map(|real| prefix_of(&node, &id).followed_by(&real));
            loose.extend(key.as_ref().and_then(|key| mirror.records().nodes.get(key)));
            unpaired.extend(key.is_none().then_some(node));
        }
        // Its page may be open, and waiting for the real id.
        mirror.hold(loose, engine.catalogue.options.keep_for);
        // Only a read can now tell what has become of these.
        cache.watching.invalidate(&unpaired, true);
    }
    if write.is_durable {
        let note = lasting(mirror.now(), KEEP_ENDS_FOR).with("isFailed", &is_failed.into());
        result.push(mirror.note(&id, &note));
    }
    result
}

/// The entities that the edit shows under temporary ids, with those ids.
fn created_by(write: &Write<Records>) -> Vec<(Node, Value)> {
    let mut created = Vec::new();
    for node in write.touched() {
        let key = &node.extra.key;
        let id = key.last_index_of(text("\n")).and_then(|at| key.slice((at + 1).into(), f64::MAX));
        let is_shown = node.edited(write.opened).is_some_and(|record| record.is_object());
        created
            .extend(id.ok().filter(|id| is_shown && keys::is_temporary(id)).map(|id| (node, id)));
    }
    created
}

fn prefix_of(entity: &Node, id: &Value) -> Value {
    entity.extra.key.slice(0.0, -id.length()).unwrap_or_default()
}

/// A wrong pair would send later writes to another's entity, so it makes no guess. The answer must
/// be the new entity, or have just as many of its kind as the edit created.
fn real_ids(
    mirror: &Mirror,
    created: &[(Node, Value)],
    found: &[Found],
    answer: &Value,
) -> Fallible<Record> {
    let (ids, bare_id) = (Record::new(), answer.get("id")?);
    for (at, (node, id)) in created.iter().enumerate() {
        let prefix = prefix_of(node, id);
        let count = |all: &[(Node, Value)]| {
            all.iter().filter(|it| it.0.extra.key.starts_with(&prefix)).count()
        };
        let of_kind = || found.iter().filter(|it| it.entity.prefix == prefix);
        let is_new_root = |it: &&Found| it.given == *answer && mirror.confirmed(&it.key).is_none();
        let real = match count(created) {
            1 if found.is_empty() && created.len() == 1 => Some(&bare_id),
            all if all == of_kind().count() => {
                of_kind().nth(count(created.get(..at).unwrap_or_default())).map(|it| &it.id)
            }
            1 => of_kind().find(is_new_root).map(|it| &it.id),
            _ => None,
        };
        if let Some(real) = real.filter(|it| !it.is_nullish() && !it.is_object() && *it != id) {
            ids.define(id, real)?;
        }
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
    let nodes = mirror.records().nodes.values();
    // What this page has fetched may have the write, as when the tab that got the outcome closes.
    let fetched_at = |node: &Node| node.confirmed().map_or(0.0, |query| query.number_or("id", 0.0));
    if !nodes.iter().any(|node| node.kind == Kind::Query && fetched_at(node) >= engine.made_at) {
        let edit = call.endpoint.options.optimistic.clone();
        let edit = edit.map(|edit| edit_of(engine, &mirror, edit, call.arg.clone(), None));
        let write = mirror.cache.overlay.open(mirror.cache.graph().stamp(), true, edit);
        conclude(engine, &mirror, call, &write, last);
    }
    mirror.cache.watching.invalidate(&nodes, false);
    engine.has_redelivered.set(true);
    mirror.publish();
    mirror.next_patch().map_or(Ok(slice.clone()), |patch| engine.views.reduce(slice, &patch))
}
