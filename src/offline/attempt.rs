//! Makes one attempt at a request, and tells the machine what kind of answer it got.

use super::cargo::{Label, pack, unpack, without_blob};
use super::machine::{Answer, Attempt, Name, Stay, Verdict, Witness};
use super::request::Request;
use super::{
    format::old, network::Network, network::Target, probe::NETWORK_LOGIN, shelf::Shelf, temp_ids,
};
use crate::host::clock;
use crate::http::{self, Sender};
use crate::kernel::plain_error;
use crate::prelude::*;

/// The request of a stay in format 1, which is stored with it.
pub fn old_request(sender: &Sender, stay: &Stay) -> Option<Fallible<Request>> {
    let entry = Label::of(stay).old.clone()?;
    let key = entry.field("idempotencyKey");
    Some(old::spec(&entry).and_then(|spec| Request::freeze(sender, &spec, &key.stringify()?)))
}

pub async fn make(network: &Rc<Network>, shelf: &Shelf, attempt: &Attempt) -> Answer {
    let mut verdict = Verdict::Impossible;
    let result = send(network, shelf, attempt, &mut verdict).await.unwrap_or_else(|failure| {
        let response = failure.get("response").unwrap_or_default();
        plain_error(&failure).with("response", &response)
    });
    Answer {
        attempt: attempt.number,
        verdict,
        result: pack(result.into()),
        random: clock::random(),
    }
}

/// Gives the response or the error, and sets `verdict` unless it would only happen again.
async fn send(
    network: &Rc<Network>,
    shelf: &Shelf,
    attempt: &Attempt,
    verdict: &mut Verdict,
) -> Fallible<Record> {
    let stay = &attempt.row.stay;
    let at_hand = attempt.request.as_ref().map(|request| Ok(Request(unpack(request))));
    let request = match at_hand.or_else(|| old_request(&network.sender, stay)) {
        Some(request) => request?,
        None => {
            let stored = shelf.storage.read(&shelf.keys.request(&stay.origin)).await;
            let stored = stored.inspect_err(|_| *verdict = Verdict::Unreadable)?;
            if !stored.is_object() {
                return Err(error("StorageError", "The request is no longer stored", &[]));
            }
            Request(Record::ours(stored))
        }
    };
    let spec = request.spec(&attempt.ids, attempt.patience)?;
    let (target, token) =
        (Target { url: spec.field("url"), base: request.0.field("base") }, network.token());
    let outcome = network.sender.send(&spec, &network.store())?.await;
    let is_answered =
        outcome.as_ref().err().is_none_or(|it| Record::ours(it.clone()).flag("response"));
    if is_answered && !network.is_all_well() {
        network.note(&target.origin(), true);
    }
    let failure = match outcome {
        Ok(response) => {
            let response = Record::ours(response);
            let real = note_ids(&response, &request, attempt)?;
            without_blob(&response).await?;
            *verdict = Verdict::Accepted(real);
            return Ok(response);
        }
        Err(failure) => Record::ours(failure),
    };
    *verdict = if Sender::is_unanswered(&failure) {
        let was_slow = failure.field("name").is("TimeoutError") && !failure.flag("isStalled");
        Verdict::Silence { witness: network.after_silence(&target, was_slow).await, was_slow }
    } else if let Some(verdict) = verdict_on(network, &failure, token) {
        verdict
    } else {
        let page = Record::ours(failure.field("response")).field("data");
        Verdict::Page(network.after_page(&target, &page).await)
    };
    Err(failure.into())
}

/// For a failure that is no silence of the server's. `None` if a web page came in place of the answer.
fn verdict_on(network: &Network, failure: &Record, token: Option<Value>) -> Option<Verdict> {
    let (name, response) = (failure.field("name"), Record::ours(failure.field("response")));
    if name.is("AbortError") {
        // The token has gone from the state, or `http` was disposed of.
        return Some(Verdict::Silence { witness: Witness::Unclear, was_slow: false });
    }
    if failure.flag("isPage") || response.number_or("status", 0.0) == NETWORK_LOGIN {
        return None;
    }
    after_refresh(network, failure, token).or_else(|| {
        Some(match Sender::attempt_of(&response) {
            http::Attempt::Answered { status, retry_after } if name.is("HttpError") => {
                Verdict::Status { status, retry_after }
            }
            _ => Verdict::Impossible,
        })
    })
}

/// Puts the real ids into the response, and gives the one that it has created.
fn note_ids(response: &Record, request: &Request, attempt: &Attempt) -> Fallible<Option<Name>> {
    let (creates, mut ids) = (&attempt.row.stay.creates, attempt.ids.clone());
    let path = request.0.given("idField");
    let real = path.and_then(|path| temp_ids::real_in(&response.field("data"), &path));
    if let (Some(id), Some(real)) = (creates, &real) {
        ids.push((id.clone(), real.clone()));
    }
    if creates.is_some() || !ids.is_empty() {
        response.put("ids", &temp_ids::to_record(&ids)?.into());
    }
    Ok(real)
}

/// For a 401 that stands because the refresh failed. `token` is the one that the attempt began with.
fn after_refresh(network: &Network, failure: &Record, token: Option<Value>) -> Option<Verdict> {
    let cause = Record::ours(Some(failure).filter(|it| it.flag("isUnrenewed"))?.field("cause"));
    let status = cause.number_or("status", cause.field("response").number_or("status", 0.0));
    // `fetch` itself fails with a `TypeError`.
    let may_pass = Sender::is_unanswered(&cause)
        || cause.field("name").is("TypeError")
        || status == NETWORK_LOGIN
        || network.sender.retry().statuses.contains(&status)
        || network.token().is_some_and(|now| Some(now) != token);
    match may_pass {
        true => Some(Verdict::RefreshFailed),
        false => network.token_selector().map(|_| Verdict::RefreshRefused),
    }
}
