//! Whose a key's value is. With the keys `user.id` and `user.cart`, each is stored by itself, so
//! each entry and each patch must say which `user.id` it belongs with.

use crate::session::merge::{Data, Place};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Owner {
    /// A hash of the id. `None` if the key is in no object whose `id` is a key.
    pub id: Option<Place>,
    /// This tab has changed the id, so its value takes the place of anyone else's.
    pub is_new: bool,
}

impl Owner {
    pub fn may_edit(self, stored: Option<Place>) -> bool {
        self.id.is_none() || stored.is_none() || self.id == stored
    }
}

/// Whether the key `id` is the `id` of an object around the key `name`.
pub fn is_id_of(id: &str, name: &str) -> bool {
    match id.as_bytes() {
        [holder @ .., b'i', b'd'] => holder.ends_with(b".") && name.as_bytes().starts_with(holder),
        _ => false,
    }
}

/// A missing id is the same as `null`, since an injected reducer turns one into the other.
pub fn hash<D: Data>(id: &D) -> Place {
    if id.is_nothing() { Place::default() } else { Place::default().with_id(id) }
}
