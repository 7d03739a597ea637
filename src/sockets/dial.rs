//! Opens one socket, with the query and the token where its server looks for them.

use super::spec::Spec;
use crate::host::socket::{Hear, Socket, lacks_auth, web_address};
use crate::host::{fetch::entries, url::parse_query};
use crate::kernel::url::with_parameter;
use crate::prelude::*;

pub enum Client {
    /// A `WebSocket` class.
    Web(Value),
    /// The `io` of socket.io-client.
    Io(Value),
}

impl Client {
    pub fn dial(&self, spec: &Spec, token: &Value, hear: Hear) -> Fallible<Socket> {
        let (url, query) = (spec.url.evaluate(&[token])?, Record::new());
        add_entries(&query, &spec.query)?;
        let credentials = Record::new();
        if !token.is_nullish() {
            credentials.put("token", token);
        }
        match self {
            Self::Web(class) => {
                // A function puts the token where the server wants it.
                let query =
                    if spec.url.is_function() { query } else { query.merge(&credentials)? };
                let url = with_query(&web_address(&url)?, &query)?;
                Socket::web(class, &url, &spec.protocols, hear)
            }
            Self::Io(io) => {
                let options = Record::copy(&spec.io_options)?;
                let auth = options.field("auth");
                if !auth.is_function() {
                    options.put("auth", &*Record::copy(&auth)?.merge(&credentials)?);
                }
                add_entries(&query, &options.field("query"))?;
                let query = if lacks_auth(io) { query.merge(&credentials)? } else { query };
                // The client takes the URL's query or the option's, never both.
                let has_query = url.is_string() && url.includes(text("?"))?;
                let url = if has_query { with_query(&url, &query)? } else { url };
                options.put("query", if has_query { Value::undefined() } else { &query });
                Socket::io(io, &url, options, spec.events.as_deref(), hear)
            }
        }
    }
}

/// `source` is an object, the likes of `URLSearchParams`, or an encoded query.
fn add_entries(query: &Record, source: &Value) -> Fallible<()> {
    let source = if source.is_string() { &parse_query(source)? } else { source };
    for (name, value) in entries(source)? {
        value.present().iter().try_for_each(|value| query.define(&name, value))?;
    }
    Ok(())
}

fn with_query(url: &Value, query: &Record) -> Fallible {
    let string = |value: &Value| value.stringify().map(|it| it.as_string().unwrap_or_default());
    let mut url = string(url)?;
    for name in query.keys()? {
        url = with_parameter(&url, &string(&name)?, &string(&query.at(&name)?)?);
    }
    Ok(url.as_str().into())
}
