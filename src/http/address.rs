//! Where a request goes, and whether that place may have the app's credentials.

use super::{
    client::Client,
    policy::url::{fill_path, is_absolute, is_safe_segment, join, push_encoded, split},
    query::{Encoder, scalar},
};
use crate::host::{fill, global, page};
use crate::kernel::options::*;
use crate::prelude::*;

/// Stands in for the page on a server, so that relative URLs have an origin of their own.
const NO_PAGE: &str = "http://no-page.invalid/";

pub struct Address {
    /// As the app would have written it: a relative URL stays relative.
    pub url: Value,
    /// Without the query.
    pub path: Value,
    pub is_trusted: bool,
    /// Relative, with no page to resolve it against; only a stand-in for `fetch` can send it.
    pub is_adrift: bool,
}

pub struct Origins {
    pub base_url: Value,
    allowed: Vec<Value>,
    /// The page's URL when last seen, and the two origins that follow from it.
    home: RefCell<Option<(Value, [Value; 2])>>,
}

impl Origins {
    pub fn new(options: &Record) -> Fallible<Self> {
        let owner = text("http");
        let base_url = options.given("baseUrl").unwrap_or_else(|| text("").clone());
        let page = page::base_url()?;
        resolve(&base_url, &page)
            .map_err(|_| mismatch(owner, "baseUrl", text("a valid URL"), &base_url))?;
        let mut allowed = Vec::new();
        for origin in each(owner, options, "allowedOrigins", STRING)? {
            let is_whole = origin.as_string().is_some_and(|origin| is_absolute(&origin));
            let Some(parsed) = resolve(&origin, &page).ok().filter(|_| is_whole) else {
                let expected = text("a list of origins such as https://api.example.com");
                return Err(mismatch(owner, "allowedOrigins", expected, &origin));
            };
            allowed.push(origin_of(&parsed)?);
        }
        Ok(Self { base_url, allowed, home: RefCell::new(None) })
    }

    /// The origins of the base URL and of the page are always allowed.
    fn allow(&self, origin: &Value, page: &Value) -> Fallible<bool> {
        let home = match self.home.take().filter(|(seen, _)| seen == page) {
            Some((_, home)) => home,
            None => {
                [origin_of(&resolve(&self.base_url, page)?)?, origin_of(&resolve(text(""), page)?)?]
            }
        };
        let is_allowed = home.contains(origin) || self.allowed.contains(origin);
        self.home.replace(Some((page.clone(), home)));
        Ok(is_allowed)
    }
}

/// Parses as `fetch` will, so that no odd spelling can look like one origin and reach another.
fn resolve(url: &Value, page: &Value) -> Fallible {
    let against = |base: &Value| global("URL").construct(&[url, base]);
    let in_page = page.is_string().then(|| against(page).ok()).flatten();
    in_page.map_or_else(|| against(text(NO_PAGE)), Ok)
}

/// `URL`'s own `origin` is "null" for every custom scheme, such as those of app shells.
fn origin_of(url: &Value) -> Fallible {
    Ok(fill("{}//{}/", &[&url.get("protocol")?, &url.get("host")?]))
}

impl Address {
    pub fn new(client: &Client, spec: &Record, encoder: &Encoder) -> Fallible<Self> {
        let given = spec.field("url");
        let href = if given.is_object() { given.get("href")? } else { given.clone() };
        let Some(mut url) = href.as_string() else {
            return Err(mismatch(text("request"), "url", text("a string or a URL"), &given));
        };
        let mut query = String::new();
        if let Some(params) = spec.given("params") {
            let unused = Record::copy(&params)?;
            url = fill_path(&url, &mut |name| segment(&params, &unused, &name.into()))?;
            encoder.append(&mut query, &unused)?;
        }
        encoder.append(&mut query, &spec.field("query"))?;

        let joined = join(&client.origins.base_url.as_string().unwrap_or_default(), &url, &query);
        let (url, path) = (joined.as_str().into(), split(&joined).0.into());
        let page = page::base_url()?;
        let parsed = resolve(&url, &page)
            .map_err(|_| type_error("request: invalid URL {}", &[&describe(&path)]))?;
        if parsed.get("username")?.is_truthy() || parsed.get("password")?.is_truthy() {
            return Err(type_error("request: a URL can't hold a user name or a password", &[]));
        }
        let origin = origin_of(&parsed)?;
        Ok(Self {
            url,
            path,
            is_trusted: client.origins.allow(&origin, &page)?,
            is_adrift: origin.is(NO_PAGE),
        })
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
