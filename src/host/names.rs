//! String literals as JavaScript strings, decoded once each.
//!
//! Decoding a property's name costs several times as much as reading the property.

use super::{Local, Value, operators::intern};
use alloc::boxed::Box;
use core::cell::OnceCell;

const BUCKETS: usize = 512;

struct Name {
    literal: &'static str,
    value: Value,
    next: Link,
}

type Link = OnceCell<Box<Name>>;

static NAMES: Local<Box<[Link]>> = Local::new(|| (0..BUCKETS).map(|_| Link::new()).collect());

/// The JavaScript string for a literal.
#[inline(never)]
pub fn text(literal: &'static str) -> &'static Value {
    let Some(mut link) = NAMES.get(literal.as_ptr() as usize % BUCKETS) else {
        return Value::undefined();
    };
    loop {
        let name = link
            .get_or_init(|| Box::new(Name { literal, value: intern(literal), next: Link::new() }));
        if core::ptr::eq(name.literal, literal) {
            return &name.value;
        }
        link = &name.next;
    }
}
