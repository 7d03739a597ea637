//! Where engines that don't know each other meet: on the store, as JavaScript values.

use super::Store;
use crate::host::{Map, registered_symbol};
use crate::prelude::*;

#[derive(Clone, Copy)]
pub enum Role {
    Session,
    Outbox,
    /// A promise of the end of one firing of a rule.
    Firing,
}

/// Who has this role at the store. It hangs on `getState`, which is the same function for all of a
/// store's middlewares, even those that different enhancers apply.
fn roll(store: &Store, role: Role) -> Fallible<Map> {
    let name = match role {
        Role::Session => "redux-oxide.sessions",
        Role::Outbox => "redux-oxide.outboxes",
        Role::Firing => "redux-oxide.firings",
    };
    let (holder, key) = (store.get("getState")?, registered_symbol(text(name))?);
    if let Some(roll) = holder.at(&key)?.present() {
        return Ok(Map::ours(roll));
    }
    let roll = Map::new();
    holder.set_at(&key, roll.as_value())?;
    Ok(roll)
}

pub fn members(store: &Store, role: Role) -> Vec<Value> {
    roll(store, role).map(|roll| roll.keys()).unwrap_or_default()
}

/// Lasts until it is dropped.
pub struct Membership {
    roll: Map,
    member: Value,
}

impl Membership {
    pub fn new(store: &Store, role: Role, member: Value) -> Fallible<Self> {
        let roll = roll(store, role)?;
        roll.set(&member, Value::undefined());
        Ok(Self { roll, member })
    }
}

impl Drop for Membership {
    fn drop(&mut self) {
        self.roll.delete(&self.member);
    }
}
