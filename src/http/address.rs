//! Where a request goes, and whether that place may have the app's credentials.

use super::{
    durable::Durable,
    policy::url::{fill_path, is_absolute, is_safe_segment, join, origin_of, resolve_plain, split},
    query::{Encoder, scalar},
    spec::{Options, Spec},
};
use crate::host::{page, url::NO_PAGE, url::Url};
use crate::kernel::{options::*, scan::until, url::push_encoded};
use crate::prelude::*;

#[derive(Default)]
pub struct Address {
    /// As the app would have written it: a relative URL stays relative.
    pub url: Value,
    pub text: String,
    /// As `fetch` will read it, without the fragment.
    pub resolved: String,
    pub reach: Reach,
    pub is_trusted: bool,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Reach {
    /// With no page there is neither CORS nor a cache of the browser's.
    #[default]
    FromServer,
    /// Relative, with no page to resolve it against; only a stand-in for `fetch` can send it.
    Adrift,
    SameOrigin,
    CrossOrigin,
}

pub struct Origins {
    pub base_url: String,
    allowed: Vec<String>,
    /// The origins of the page and of the base URL, and the address of the page that they are for.
    homes: RefCell<Option<(Value, Rc<[String; 2]>)>>,
    /// Parsing a URL is slow, and an app's next request mostly goes where the last one went.
    last_origin: RefCell<String>,
}

fn resolve(url: &Value, page: &Value) -> Option<String> {
    Url::against(url, page).ok()?.href().as_string()
}

fn origin(url: &Value, page: &Value) -> Option<String> {
    let href = resolve(url, page)?;
    Some(origin_of(&href).into())
}

impl Origins {
    pub fn new(options: &Options) -> Fallible<Self> {
        let (owner, page) = (text("http"), page::base_url()?);
        if origin(&options.base_url, &page).is_none() {
            return Err(mismatch(owner, "baseUrl", text("a valid URL"), &options.base_url));
        }
        let mut allowed = Vec::new();
        for given in &options.allowed_origins {
            let is_whole = given.as_string().is_some_and(|given| is_absolute(&given));
            let expected = text("a list of origins such as https://api.example.com");
            let parsed = origin(given, &page).filter(|_| is_whole);
            allowed.push(parsed.ok_or_else(|| mismatch(owner, "allowedOrigins", expected, given))?);
        }
        let base_url = options.base_url.as_string().unwrap_or_default();
        Ok(Self { base_url, allowed, homes: RefCell::new(None), last_origin: RefCell::default() })
    }

    fn homes(&self, page: &Value) -> Rc<[String; 2]> {
        if let Some((_, homes)) = self.homes.borrow().as_ref().filter(|known| known.0 == *page) {
            return homes.clone();
        }
        let home = |url: &str| origin(&url.into(), page).unwrap_or_default();
        let homes = Rc::new([home(""), home(&self.base_url)]);
        self.homes.replace(Some((page.clone(), homes.clone())));
        homes
    }

    /// `params` stand in for the spec's own.
    pub fn address(
        &self,
        spec: &Spec,
        params: &Value,
        durable: Option<&Durable>,
        encoder: &Encoder,
    ) -> Fallible<Address> {
        let href = if spec.url.is_object() { &spec.url.get("href")? } else { &spec.url };
        let Some(mut url) = href.as_string() else {
            return Err(mismatch(text("request"), "url", text("a string or a URL"), &spec.url));
        };
        let mut query = String::new();
        if !params.is_undefined() {
            let unused = Record::copy(params)?;
            url = fill_path(&url, &mut |name| segment(params, &unused, &name.into()))?;
            encoder.append(&mut query, &unused)?;
        }
        encoder.append(&mut query, &spec.query)?;
        let text = match durable {
            Some(durable) => durable.address(href)?.as_string().unwrap_or_default(),
            None => join(&self.base_url, &url, &query),
        };
        let is_as_given = params.is_undefined() && text == url;
        self.locate(if is_as_given { href.clone() } else { text.as_str().into() }, text)
    }

    fn locate(&self, url: Value, text: String) -> Fallible<Address> {
        let page = page::base_url()?;
        let (homes, last) = (self.homes(&page), self.last_origin.take());
        let [own, _] = &*homes;
        let plain = resolve_plain(&text, own, true).or_else(|| resolve_plain(&text, &last, false));
        let Some(href) = plain.or_else(|| resolve(&url, &page)) else {
            let path = describe(&split(&text).0.into());
            return Err(type_error("request: invalid URL {}", &[&path]));
        };
        let origin = origin_of(&href);
        if origin.bytes().any(|byte| byte == b'@') {
            return Err(type_error("request: a URL can't hold a user name or a password", &[]));
        }
        self.last_origin.replace(origin.into());
        let reach = match origin {
            _ if origin == origin_of(NO_PAGE) => Reach::Adrift,
            _ if !page.is_truthy() => Reach::FromServer,
            _ if origin == own => Reach::SameOrigin,
            _ => Reach::CrossOrigin,
        };
        let is_trusted = homes.iter().chain(&self.allowed).any(|each| each == origin);
        let resolved = until(&href, |byte| byte == b'#').0.into();
        Ok(Address { url, text, resolved, reach, is_trusted })
    }
}

impl Address {
    /// As written, without the query.
    pub fn path(&self) -> &str {
        split(&self.text).0
    }

    /// Resolved, without the query.
    pub fn resource(&self) -> &str {
        split(&self.resolved).0
    }

    pub fn is_in_page(&self) -> bool {
        matches!(self.reach, Reach::SameOrigin | Reach::CrossOrigin)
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
