//! A request as the outbox stores it: what `http` froze at dispatch, with an `idempotencyKey`, and
//! for a creation an `idField`.

use super::cargo::name_of;
use super::machine::{Name, Names, Pair};
use super::temp_ids::{self, Syntax};
use crate::host::{List, bytes, clock, fill};
use crate::http::{Sender, refusal_check};
use crate::kernel::{options::*, plain_error};
use crate::prelude::*;

/// What lives only as long as the page, or would undo the order.
const UNSTORABLE: [&str; 11] = [
    "select",
    "signal",
    "poll",
    "progress",
    "stream",
    "deadline",
    "latest",
    "batch",
    "retry",
    "fetch",
    "onProgress",
];

/// The fields of a stored request that are no options of `http`'s.
const OWN_FIELDS: [&str; 6] = ["idempotencyKey", "idField", "base", "isForm", "parts", "type"];

options! {
    struct Durable {
        lane: Option<Value> [STRING],
        replaces: Option<Value> [STRING],
        creates: Option<Value> [STRING],
        id_field: Value [STRING] = text("id").clone(),
    }
}

/// What decides a request's place among the others.
#[derive(Default)]
pub struct Terms {
    pub lane: Option<Name>,
    pub replaces: Option<Name>,
    pub creates: Option<Name>,
    pub needs: Names,
}

#[derive(Clone)]
pub struct Request(pub Record);

fn refusal(what: &'static str) -> Value {
    type_error("request: a durable request can't have {}, which can't be stored", &[text(what)])
}

/// A copy that the database can hold, and that no later change of the app's reaches.
pub fn storable(value: &Value) -> Fallible {
    let Some(copy) = value.is_truthy().then(|| value.structured_clone()).flatten() else {
        return Ok(value.clone());
    };
    copy.map_err(|thrown| {
        let cause = plain_error(&thrown).field("message");
        type_error("request: a durable request and its \"arg\" must be storable: {}", &[&cause])
    })
}

impl Request {
    /// `spec` is that of a `request` action.
    pub fn new(sender: &Sender, spec: &Value) -> Fallible<(Self, Terms)> {
        let spec = Record::spread(spec)?;
        if let Some(field) = UNSTORABLE.iter().find(|field| spec.flag(field)) {
            let template = "request: \"{}\" can't be used with \"durable\"";
            return Err(type_error(template, &[text(field)]));
        }
        if spec.field("headers").is_function() {
            return Err(refusal("a function as \"headers\""));
        }
        if spec.field("responseType").is("document") {
            return Err(refusal("a document as its response"));
        }
        let (owner, durable) = (text("durable"), spec.field("durable"));
        expect(text("request"), "durable", &durable, BOOLEAN | OBJECT)?;
        let durable = Some(durable).filter(Value::is_object).unwrap_or_default();
        let Durable { lane, replaces, creates, id_field } = Durable::read(owner, &durable)?;
        for name in &["arg", "durable", "poll", "progress", "stream", "outbox"] {
            spec.delete_at(text(name))?;
        }

        let request = Self::freeze(sender, &spec, &fill("\"{}\"", &[&clock::unique()]))?;
        if request.header("authorization").is_some() {
            return Err(refusal("an Authorization header (use \"auth\" of http())"));
        }
        for name in &["init", "invalidates"] {
            if let Some(given) = request.0.given(name) {
                request.0.put(name, &storable(&given)?);
            }
        }
        let name = |given: &Option<Value>| name_of(given.as_ref()?);
        let (lane, replaces, id) = (name(&lane), name(&replaces), name(&creates));
        if let Some(creates) = &creates {
            if !id.as_deref().is_some_and(temp_ids::is_temporary) {
                return Err(mismatch(owner, "creates", text("an id from tempId()"), creates));
            }
            request.0.put("idField", &id_field);
        }
        let mut needs = request.temporary_ids()?;
        needs.0.sift(|need| Some(&*need) != id.as_ref());
        Ok((request, Terms { lane, replaces, creates: id, needs }))
    }

    /// The key decides the multipart boundary, so that one key always has the same bytes.
    pub fn freeze(sender: &Sender, spec: &Value, key: &Value) -> Fallible<Self> {
        let boundary = fill("oxide-{}", &[&key.replace_all(text("\""), text(""))?]);
        Ok(Self(sender.freeze(spec, &boundary)?.with("idempotencyKey", key)))
    }

    fn header(&self, name: &'static str) -> Option<Value> {
        let headers = self.0.field("headers").items().ok()?;
        let last = headers.iter().rfind(|pair| pair.item(0).is_ok_and(|own| own.is(name)))?;
        last.item(1).ok()?.present()
    }

    fn parts(&self) -> Fallible<Vec<Value>> {
        self.0.field("parts").items()
    }

    fn temporary_ids(&self) -> Fallible<Names> {
        let (mut found, mut texts) = (Names::default(), self.parts()?);
        ["url", "json", "body"].iter().for_each(|name| texts.push(self.0.field(name)));
        for source in texts.iter().filter(|it| it.is_string()) {
            temp_ids::find(source, &mut found)?;
        }
        Ok(found)
    }

    pub fn has_files(&self) -> bool {
        self.parts().is_ok_and(|parts| parts.iter().any(|it| bytes::is_blob(it) == Ok(true)))
    }

    /// A `File` is only a reference to the disk, and WebKit may be unable to store any `Blob`.
    pub async fn with_files_copied(self) -> Fallible {
        let copies = List::new();
        for part in self.parts()? {
            copies.push(&if bytes::is_blob(&part)? { bytes::read(&part).await? } else { part });
        }
        Ok(Record::copy(&self.0)?.with("parts", &copies).into())
    }

    /// What to give to `http` for one attempt. `patience` multiplies the timeout.
    pub fn spec(&self, ids: &[Pair], patience: f64) -> Fallible<Record> {
        let stored = &self.0;
        let spec = Record::without(stored, &OWN_FIELDS)?;
        spec.put("url", &temp_ids::replace(&stored.field("url"), ids, Syntax::Url)?);
        let with_ids = |part: Value, syntax| match part.is_string() {
            true => temp_ids::replace(&part, ids, syntax),
            false => Ok(part),
        };
        if let Some(json) = stored.given("json") {
            spec.put("json", &with_ids(json, Syntax::Json)?.parse_json()?);
        } else if let Some(body) = stored.given("body") {
            spec.put("body", &with_ids(body, self.syntax())?);
        } else if stored.flag("parts") {
            let parts = List::new();
            for part in &self.parts()? {
                parts.push(&with_ids(part.clone(), Syntax::Plain)?);
            }
            spec.put("body", &bytes::blob(&parts, &stored.field("type"))?);
        }
        let key = Value::array([text("idempotency-key"), &stored.field("idempotencyKey")]);
        let headers = List::new();
        headers.push(&key);
        stored.field("headers").items()?.iter().for_each(|header| headers.push(header));
        let outbox =
            Record::new().with("base", &stored.field("base")).with("refusal", refusal_check());
        let outbox =
            outbox.with_number("patience", patience).with("isForm", &stored.field("isForm"));
        Ok(once(spec.with("headers", &headers).with("outbox", &outbox)))
    }

    /// Of a body that is text.
    fn syntax(&self) -> Syntax {
        let declared = self.header("content-type").and_then(|it| it.to_lower_case().ok());
        let declares =
            |part| declared.as_ref().is_some_and(|it| it.includes(text(part)) == Ok(true));
        if declares("json") {
            Syntax::Json
        } else if declares("urlencoded") {
            Syntax::Url
        } else {
            Syntax::Plain
        }
    }
}

/// The spec, for exactly one trip to the server.
pub fn once(spec: Record) -> Record {
    let no = &false.into();
    spec.with("retry", no).with("cache", no).with("dedupe", no)
}
