//! Adds the headers and the token, and sends a request once more after a 401 that a new token may
//! cure.

use super::{Answer, Below, Caller, Clock, Layer, Stale};
use crate::http::{
    login::Login,
    message::{Failure, Outcome, Request},
};
use crate::prelude::*;

pub struct Auth {
    below: Below,
    caller: Rc<dyn Caller>,
    clock: Rc<dyn Clock>,
}

/// How things stood when a request left.
struct Sent {
    token: Option<String>,
    refreshes: u32,
    at: f64,
}

impl Auth {
    pub fn over(below: Below, caller: Rc<dyn Caller>, clock: Rc<dyn Clock>) -> Below {
        Rc::new(Self { below, caller, clock })
    }

    fn pass(&self, mut request: Box<Request>, token: Option<&str>) -> Answer {
        match self.caller.headers(&request.call, token) {
            Ok(headers) => request.headers = headers,
            Err(thrown) => return super::layer::ready(Err(thrown.into())),
        }
        self.below.pass(request)
    }

    async fn send_as(self: Rc<Self>, login: Rc<Login>, request: Box<Request>) -> Outcome {
        let (call, mut may_renew) = (&request.call, !login.is_inside_refresh());
        let mut refresh_failure = None;
        if let Some(refresh) = login.latest_refresh().filter(|it| may_renew && !it.is_set()) {
            refresh_failure = refresh.await.err();
            may_renew = refresh_failure.is_none();
            self.caller.alive()?;
            if login.has_ended() {
                return Err(Failure::LoggedOut);
            }
        }
        loop {
            let token = self.caller.token(call)?;
            let sent = Sent { token, refreshes: login.refreshes(), at: self.clock.wall() };
            let advances = request.advances();
            let mut reply = self.pass(request.clone(), sent.token.as_deref()).await?;
            if reply.status != 401.0 || call.body.is_stream {
                return Ok(reply);
            }
            // A stream can outlive any number of tokens.
            may_renew |= request.advances() != advances;
            if core::mem::take(&mut may_renew) && !login.has_ended() && self.caller.can_refresh() {
                // A refresh that began since the request left serves for it too.
                if sent.refreshes == login.refreshes() {
                    if self.caller.token(call)? != sent.token {
                        continue;
                    }
                    self.caller.refresh(call, &login, sent.at);
                }
                let Some(refresh) = login.latest_refresh() else { return Ok(reply) };
                refresh_failure = refresh.await.err();
                if refresh_failure.is_none() && !login.has_ended() && self.is_renewed(&request)? {
                    continue;
                }
            }
            Rc::make_mut(&mut reply).refresh_failure = refresh_failure;
            return Ok(reply);
        }
    }

    /// With cookies there is no token to show for it.
    fn is_renewed(&self, request: &Request) -> Fallible<bool> {
        Ok(!self.caller.uses_tokens() || self.caller.token(&request.call)?.is_some())
    }
}

impl Layer for Auth {
    fn send(self: Rc<Self>, mut request: Box<Request>) -> Answer {
        request.login = self.caller.login(&request.call);
        match request.login.clone() {
            Some(login) => Box::pin(self.send_as(login, request)),
            None => self.pass(request, None),
        }
    }

    fn invalidate(&self, stale: &Stale) {
        self.below.invalidate(stale);
    }
}
