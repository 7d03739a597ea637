//! What the simulated browser stores, and the steps of a transaction on it.

use crate::offline::machine::*;

pub type Browser = crate::sim::Browser<Stored, Message>;

#[derive(Clone)]
pub enum Stored {
    Head(Box<Head>),
    Entry(Entry),
    Request,
    Wish(std::rc::Rc<Wish>),
}

pub fn entry_key(key: &Key) -> String {
    match key {
        Key::Old(rest) => format!("entry:1:{rest}"),
        Key::Place(place) => format!("entry:2:{place:09}"),
    }
}

pub fn request_key(origin: &Ticket) -> String {
    format!("request:{}:{}", origin.page, origin.serial)
}

pub fn wish_key(ticket: &Ticket) -> String {
    format!("left:{}:{:09}", ticket.page, ticket.serial)
}

pub fn rows(browser: &Browser) -> impl Iterator<Item = &Row> {
    browser.database.values().filter_map(|stored| match stored {
        Stored::Entry(Entry::Row(row)) => Some(&**row),
        _ => None,
    })
}

pub fn queued(browser: &Browser) -> impl Iterator<Item = &Row> {
    rows(browser).filter(|row| matches!(row.state, State::Queued))
}

pub fn claims(browser: &Browser) -> Vec<Claim> {
    match browser.database.get("head") {
        Some(Stored::Head(head)) => head.claims.clone(),
        _ => vec![],
    }
}

pub fn open(browser: &Browser, machine: &mut Outbox) -> Option<Vec<Key>> {
    machine.opened(match browser.database.get("head") {
        Some(Stored::Head(head)) => Some(head.clone()),
        _ => None,
    })
}

/// `added` is what [`open`] gave.
pub fn decide(
    browser: &mut Browser,
    tab: usize,
    machine: &mut Outbox,
    added: Option<Vec<Key>>,
) -> Edit {
    let mut left = Vec::new();
    let unread = added.unwrap_or_else(|| {
        let mut keys = Vec::new();
        for stored in browser.database.values().chain(browser.local.view(tab).values()) {
            match stored {
                Stored::Entry(entry) => keys.push(entry.key()),
                Stored::Wish(wish) => left.push(wish.clone()),
                _ => {}
            }
        }
        machine.listed(keys)
    });
    left.sort_by_key(|wish| wish_key(&wish.ticket));
    let read = |key| match browser.database.get(&entry_key(key)) {
        Some(Stored::Entry(entry)) => Some(entry.clone()),
        _ => None,
    };
    let entries: Vec<_> = unread.iter().filter_map(read).collect();
    machine.decide(&entries, left, browser.rng.u64(1..1 << 49))
}

pub fn commit(browser: &mut Browser, edit: &Edit) {
    for write in &edit.writes {
        let (key, stored) = match write {
            Write::Put(entry) => (entry_key(&entry.key()), Some(Stored::Entry(entry.clone()))),
            Write::Remove(key) => (entry_key(key), None),
            Write::Head(head) => ("head".into(), Some(Stored::Head(head.clone()))),
            Write::Request(origin, request) => {
                (request_key(origin), request.as_ref().map(|_| Stored::Request))
            }
            Write::Adopted(ticket) => (wish_key(ticket), None),
        };
        match stored {
            Some(stored) => browser.database.insert(key, stored),
            None => browser.database.remove(&key),
        };
    }
}
