//! Makes one attempt at a request, and tells the machine what kind of answer it got.

use super::cargo::{Label, pack, unpack, without_blob};
use super::machine::{Answer, Attempt, Stay, Verdict, Witness};
use super::request::Request;
use super::{format::old, network::Network, probe::NETWORK_LOGIN, shelf::Shelf, temp_ids};
use crate::host::{clock, url::Url};
use crate::http::{self, Sender};
use crate::kernel::plain_error;
use crate::prelude::*;

/// The request of a stay in format 1, which is stored with it.
pub fn old_request(sender: &Sender, stay: &Stay) -> Option<Fallible<Request>> {
    let entry = Label::of(stay).old.clone()?;
    let key = entry.field("idempotencyKey");
    Some(old::spec(&entry).and_then(|spec| Request::freeze(sender, &spec, &key.stringify()?)))
}

pub async fn make(network: &Rc<Network>, shelf: &Shelf, attempt: Attempt) -> Answer {
    let stay = &attempt.row.stay;
    let at_hand = attempt.request.as_ref().map(|request| Ok(Request(unpack(request))));
    let request = match at_hand.or_else(|| old_request(&network.sender, stay)) {
        Some(request) => request.map_err(|failure| (Verdict::Impossible, failure)),
        None => match shelf.storage.read(&shelf.keys.request(&stay.origin)).await {
            Ok(stored) if stored.is_object() => Ok(Request(Record::ours(stored))),
            Ok(_) => Err((
                Verdict::Impossible,
                error("StorageError", "The request is no longer stored", &[]),
            )),
            Err(failure) => Err((Verdict::Unreadable, failure)),
        },
    };
    let sent = match request {
        Ok(request) => send(network, &request, &attempt).await,
        Err(failure) => Err(failure),
    };
    let (verdict, result) = sent.unwrap_or_else(|(verdict, failure)| {
        let response = failure.get("response").unwrap_or_default();
        (verdict, plain_error(&failure).with("response", &response))
    });
    Answer {
        attempt: attempt.number,
        verdict,
        result: pack(result.into()),
        random: clock::random(),
    }
}

/// Gives the response, or the error.
async fn send(
    network: &Rc<Network>,
    request: &Request,
    attempt: &Attempt,
) -> Result<(Verdict, Record), (Verdict, Value)> {
    let impossible = |failure| (Verdict::Impossible, failure);
    let spec = request.spec(&attempt.ids, attempt.patience).map_err(impossible)?;
    let (url, base, token) = (spec.field("url"), request.0.field("base"), network.token());
    let outcome = network.sender.send(&spec, &network.store()).map_err(impossible)?.await;
    let origin = || Url::against(&url, &base).ok().map(|url| url.origin());
    let is_answered =
        outcome.as_ref().err().is_none_or(|it| Record::ours(it.clone()).flag("response"));
    if is_answered && !network.is_all_well() {
        network.note(origin(), true);
    }
    let failure = match outcome {
        Ok(response) => {
            return accept(Record::ours(response), request, attempt).await.map_err(impossible);
        }
        Err(failure) => Record::ours(failure),
    };
    let (name, response) = (failure.field("name"), Record::ours(failure.field("response")));
    let verdict = if Sender::is_unanswered(&failure) {
        let was_slow = name.is("TimeoutError") && !failure.flag("isStalled");
        Verdict::Silence { witness: network.after_silence(&url, base, was_slow).await, was_slow }
    } else if name.is("AbortError") {
        // The token has gone from the state, or `http` was disposed of.
        Verdict::Silence { witness: Witness::Unclear, was_slow: false }
    } else if failure.flag("isPage") || response.number_or("status", 0.0) == NETWORK_LOGIN {
        Verdict::Page(network.after_page(&origin(), &response.field("data")).await)
    } else if let Some(verdict) = after_refresh(network, &failure, token) {
        verdict
    } else {
        match Sender::attempt_of(&response) {
            http::Attempt::Answered { status, retry_after } if name.is("HttpError") => {
                Verdict::Status { status, retry_after }
            }
            _ => Verdict::Impossible,
        }
    };
    Err((verdict, failure.into()))
}

async fn accept(
    response: Record,
    request: &Request,
    attempt: &Attempt,
) -> Fallible<(Verdict, Record)> {
    let (creates, mut ids) = (attempt.row.stay.creates.clone(), attempt.ids.clone());
    let path = request.0.given("idField");
    let real = path.and_then(|path| temp_ids::real_in(&response.field("data"), &path));
    ids.extend(creates.clone().zip(real.clone()));
    if creates.is_some() || !ids.is_empty() {
        response.put("ids", &temp_ids::to_record(&ids)?.into());
    }
    without_blob(&response).await?;
    Ok((Verdict::Accepted(real), response))
}

/// For a 401 that stands because the refresh failed. `token` is the one that the attempt began with.
#[inline(never)]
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
