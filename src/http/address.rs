//! Where a request goes, and whether that place may have the app's credentials.

use super::{
    client::Client,
    durable::Durable,
    policy::url::{
        fill_path, is_absolute, is_safe_segment, join, origin_part, push_encoded, split,
    },
    query::{Encoder, scalar},
};
use crate::host::{page, url::NO_PAGE, url::Url};
use crate::kernel::options::*;
use crate::prelude::*;

pub struct Address {
    /// As the app would have written it: a relative URL stays relative.
    pub url: Value,
    pub text: String,
    pub standing: Standing,
}

pub struct Origins {
    pub base_url: String,
    allowed: Vec<Value>,
    /// Parsing a URL is slow, and an app's next request mostly goes where the last one went.
    latest: RefCell<Option<(Value, String, Standing)>>,
}

#[derive(Clone, Copy)]
pub struct Standing {
    pub is_trusted: bool,
    /// Relative, with no page to resolve it against; only a stand-in for `fetch` can send it.
    pub is_adrift: bool,
}

impl Origins {
    pub fn new(options: &Fields) -> Fallible<Self> {
        let owner = text("http");
        let base_url = options.text_or("baseUrl", "");
        let page = page::base_url()?;
        Url::against(base_url, &page)
            .map_err(|_| mismatch(owner, "baseUrl", text("a valid URL"), base_url))?;
        let mut allowed = Vec::new();
        for origin in each(owner, options, "allowedOrigins", STRING)? {
            let is_whole = origin.as_string().is_some_and(|origin| is_absolute(&origin));
            let Some(parsed) = Url::against(&origin, &page).ok().filter(|_| is_whole) else {
                let expected = text("a list of origins such as https://api.example.com");
                return Err(mismatch(owner, "allowedOrigins", expected, &origin));
            };
            allowed.push(parsed.origin());
        }
        let base_url = base_url.as_string().unwrap_or_default();
        Ok(Self { base_url, allowed, latest: RefCell::new(None) })
    }

    fn standing_of(&self, url: &str) -> Fallible<Standing> {
        let (page, part) = (page::base_url()?, origin_part(url));
        if let Some((seen_page, seen_part, standing)) = &*self.latest.borrow()
            && part == Some(seen_part)
            && *seen_page == page
        {
            return Ok(*standing);
        }
        let parsed = Url::against(&url.into(), &page).map_err(|_| {
            type_error("request: invalid URL {}", &[&describe(&split(url).0.into())])
        })?;
        if parsed.has_credentials() {
            return Err(type_error("request: a URL can't hold a user name or a password", &[]));
        }
        let origin = parsed.origin();
        let mut is_trusted = self.allowed.contains(&origin);
        // The origins of the base URL and of the page are always allowed.
        for home in [&*self.base_url, ""] {
            is_trusted = is_trusted || origin == Url::against(&home.into(), &page)?.origin();
        }
        let standing = Standing { is_trusted, is_adrift: origin.is(NO_PAGE) };
        self.latest.replace(part.map(|part| (page, part.into(), standing)));
        Ok(standing)
    }
}

impl Address {
    pub fn new(client: &Client, spec: &Fields, encoder: &Encoder) -> Fallible<Self> {
        let given = spec.field("url");
        let href = if given.is_object() { &given.get("href")? } else { given };
        let Some(mut url) = href.as_string() else {
            return Err(mismatch(text("request"), "url", text("a string or a URL"), given));
        };
        let mut query = String::new();
        if let Some(params) = spec.given("params") {
            let unused = Record::copy(params)?;
            url = fill_path(&url, &mut |name| segment(params, &unused, &name.into()))?;
            encoder.append(&mut query, &unused)?;
        }
        spec.get("query").iter().try_for_each(|given| encoder.append(&mut query, given))?;

        let text = match Durable::of(spec) {
            Some(durable) => durable.address(href)?.as_string().unwrap_or_default(),
            None => join(&client.origins.base_url, &url, &query),
        };
        Ok(Self { standing: client.origins.standing_of(&text)?, url: text.as_str().into(), text })
    }

    /// Without the query.
    pub fn path(&self) -> Value {
        split(&self.text).0.into()
    }
}

/// A path parameter, encoded; a list is joined with commas. It is struck from `unused`.
fn segment(params: &Value, unused: &Record, name: &Value) -> Fallible<String> {
    let value = params.at(name)?;
    let mut encoded = String::new();
    for item in value.items()? {
        if !encoded.is_empty() {
            encoded.push(',');
        }
        push_encoded(&mut encoded, &scalar(name, &item)?);
    }
    if !is_safe_segment(&encoded) {
        let template = "request: the path parameter \"{}\" can't be {}";
        return Err(type_error(template, &[name, &describe(&value)]));
    }
    unused.define(name, Value::undefined()).map(|()| encoded)
}
