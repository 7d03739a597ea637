//! One trip to the server, and its body back: whole and within the limit, or message by message.

use super::{Answer, Layer, Stale};
use crate::host::Wait;
use crate::http::{
    message::{Call, Failure, Outcome, Reply, Request, Transfer},
    policy::{events::Framing, media::MediaType},
};
use crate::kernel::scan::whole_number;
use crate::prelude::*;

pub trait Network: 'static {
    type Exchange: Exchange;

    /// Sends the request.
    fn open(self: &Rc<Self>, request: &Request) -> Fallible<Self::Exchange>;
}

/// Dropping it before [`release`](Self::release) closes the connection.
pub trait Exchange {
    /// Waits for the head at first, and after that for each chunk of the body.
    fn arrival(&mut self) -> Wait;

    /// What it means that the wait has failed.
    fn failure(&self, call: &Call, thrown: &Value) -> Failure;

    fn head(&mut self, call: &Call, arrived: Value) -> Fallible<Box<Reply>>;

    /// Keeps a chunk, and gives its size; `None` at the end of the body.
    fn keep(&mut self, arrived: Value) -> Fallible<Option<f64>>;

    /// Takes what is kept as text, but for an unfinished character.
    fn take_text(&mut self) -> Fallible<String>;

    fn take_bytes(&mut self) -> Fallible;

    fn release(&mut self);
}

pub struct Transport<N>(Rc<N>);

impl<N: Network> Transport<N> {
    pub fn over(network: Rc<N>) -> Rc<Self> {
        Rc::new(Self(network))
    }
}

impl<N: Network> Layer for Transport<N> {
    fn send(self: Rc<Self>, mut request: Box<Request>) -> Answer {
        if let Some(stream) = &request.stream {
            stream.begin_attempt(&mut request.headers);
        }
        Box::pin(async move {
            let exchange = self.0.open(&request)?;
            let mut trip = Trip { request, exchange, reply: None, framing: None, total: None };
            loop {
                let arrived = trip.exchange.arrival().await;
                if let Some(outcome) = trip.advance(arrived).transpose() {
                    return outcome;
                }
            }
        })
    }

    fn invalidate(&self, _: &Stale) {}
}

struct Trip<E> {
    request: Box<Request>,
    exchange: E,
    /// `None` until the head has come.
    reply: Option<Box<Reply>>,
    /// `None` for a body that is kept whole.
    framing: Option<Framing>,
    total: Option<f64>,
}

impl<E: Exchange> Trip<E> {
    /// Gives the reply once it is complete.
    #[inline(never)]
    fn advance(&mut self, arrived: Fallible) -> Result<Option<Rc<Reply>>, Failure> {
        let Self { request, exchange, .. } = self;
        let call = &*request.call;
        let Some(reply) = &mut self.reply else {
            let arrived = arrived.map_err(|thrown| exchange.failure(call, &thrown))?;
            let reply = self.reply.insert(exchange.head(call, arrived)?);
            if call.spec.unread {
                return self.end().map(Some);
            }
            self.total = declared_size(call, reply);
            if let Some(stream) = request.stream.as_ref().filter(|_| reply.is_success()) {
                self.framing =
                    Framing::of(&MediaType::parse(reply.headers.text("content-type")).essence);
                // A login page must not pass for the stream's end. A 204 says that there is no more.
                if self.framing.is_none() && stream.has_delivered() && reply.status != 204.0 {
                    let template =
                        "{} was resumed, but the answer is not a stream. Its type is \"{}\".";
                    let given = reply.headers.text("content-type").into();
                    return Err(call.error("ParseError", template, &given).into());
                }
                request.report(Transfer { is_upload: false, loaded: 0.0, total: self.total });
            }
            return Ok(None);
        };
        let size = arrived.and_then(|chunk| exchange.keep(chunk));
        let size = size.map_err(|thrown| exchange.failure(call, &thrown))?;
        reply.size += size.unwrap_or(0.0);
        let total = if size.is_some() { self.total } else { Some(reply.size) };
        let transfer = Transfer { is_upload: false, loaded: reply.size, total };
        if let Some((stream, framing)) = request.stream.as_ref().zip(self.framing) {
            // It may be endless, and must not go on into the next user's state.
            let is_over = &|| request.has_logged_out();
            if !is_over() {
                request.report(transfer);
            }
            let limit = call.max_message_size;
            let fed = stream.feed(framing, &exchange.take_text()?, size.is_none(), limit, is_over);
            if is_over() {
                return Err(Failure::LoggedOut);
            }
            fed.map_err(|_| Failure::TooLarge { is_message: true })?;
        } else {
            request.received(transfer)?;
        }
        if size.is_some() {
            return Ok(None);
        }
        match self.framing {
            Some(_) => reply.size = 0.0,
            None => reply.data = exchange.take_bytes()?,
        }
        self.end().map(Some)
    }

    fn end(&mut self) -> Outcome {
        self.exchange.release();
        Ok(self.reply.take().unwrap_or_default().into())
    }
}

/// The size of the body that we will read, which a compressed response doesn't declare.
fn declared_size(call: &Call, reply: &Reply) -> Option<f64> {
    // These describe a body that isn't sent.
    let is_bodiless = call.method == "HEAD" || [204.0, 205.0, 304.0].contains(&reply.status);
    let is_plain = reply.headers.text("content-encoding").is_empty();
    whole_number(reply.headers.get("content-length").filter(|_| is_plain && !is_bodiless)?)
}
