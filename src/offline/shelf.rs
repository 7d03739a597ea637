//! Where one outbox is stored, and the transaction that reads and changes it.

use super::cargo::unpack;
use super::format::{Keys, Listed, head, old, rows, wishes};
use super::machine::{Edit, Entry, Key, Outbox, Ticket, Wish, Write};
use crate::host::storage::{Batch, Transaction};
use crate::host::{Storage, clock, spares};
use crate::prelude::*;

pub struct Shelf {
    pub storage: Storage,
    pub keys: Keys,
}

impl Shelf {
    /// `on_decided` is called before the writes are made.
    pub async fn transact(&self, machine: &RefCell<Outbox>, on_decided: &dyn Fn()) -> Fallible<()> {
        let transaction = self.storage.begin();
        transaction.begun().await?;
        let head = head::read(transaction.get(&self.keys.head).await?);
        let (mut left, mut taken) = (Vec::new(), Vec::new());
        let added = machine.borrow_mut().opened(head);
        let is_listed = added.is_none();
        let unread = match added {
            Some(keys) => keys,
            None => {
                let stored = self.read_old_spares(&transaction, &mut taken)?.await?;
                self.take_old_spares(&transaction, &taken, &stored)?;
                let mut lists = Batch::default();
                lists.add(transaction.keys(&self.keys.old));
                lists.add(transaction.keys(&self.keys.new));
                let keys = self.classify(&lists.await?, &mut left)?;
                machine.borrow_mut().listed(keys)
            }
        };
        let mut reads = Batch::default();
        unread.iter().for_each(|key| reads.add(transaction.get(&self.keys.entry(key))));
        left.iter().for_each(|key| reads.add(transaction.get(key)));
        let stored = reads.await?;
        let entries = unread.iter().zip(&stored).filter_map(|(key, stored)| match key {
            Key::Old(rest) => old::read(rest, stored.clone()),
            Key::Place(place) => rows::read(*place, stored.clone()),
        });
        let (entries, series) = (entries.gather(), 1 + (clock::random() * 9e14) as u64);
        let wishes = if is_listed {
            self.wishes(stored.get(unread.len()..).unwrap_or_default())
        } else {
            Vec::new()
        };
        let edit = machine.borrow_mut().decide(&entries, wishes, series);
        on_decided();
        self.write(&transaction, edit)?;
        transaction.commit().await?;
        taken.iter().for_each(|(key, copy)| spares::remove_if(key, copy));
        Ok(())
    }

    /// Gives the keys of all entries, and fills `left` with those of the wishes that pages left.
    fn classify(&self, lists: &[Value], left: &mut Vec<Value>) -> Fallible<Vec<Key>> {
        let mut keys = Vec::new();
        for list in lists {
            for key in &list.items()? {
                match self.keys.classify(key) {
                    Listed::Entry(key) => keys.push(key),
                    Listed::Left => left.push(key.clone()),
                    Listed::Other => {}
                }
            }
        }
        Ok(keys)
    }

    /// Those that pages left, in order: the `stored` copies, and the spare ones.
    fn wishes(&self, stored: &[Value]) -> Vec<Rc<Wish>> {
        let mut left = Vec::<Rc<Wish>>::new();
        let mut add = |copy: Option<Value>| {
            let Some(wish) = copy.and_then(wishes::read) else { return };
            let Ticket { page, serial } = &wish.ticket;
            let at = left.bisect(|it| (&it.ticket.page, &it.ticket.serial) < (page, serial));
            left.insert(at, wish);
        };
        stored.iter().for_each(|copy| add(Some(copy.clone())));
        for key in &self.spare_keys(&self.keys.left) {
            add(spares::get(key).and_then(|json| json.parse_json().ok()));
        }
        left
    }

    fn spare_keys(&self, prefix: &Value) -> Vec<Value> {
        if self.storage.is_database() { spares::keys(prefix) } else { Vec::new() }
    }

    /// Fills `copies` with the writes of format 1 that a page left copies of. For each, it reads the
    /// note that it has been taken, and what is under its key.
    fn read_old_spares(
        &self,
        transaction: &Transaction,
        copies: &mut Vec<(Value, Value)>,
    ) -> Fallible<Batch> {
        let mut reads = Batch::default();
        for key in &self.spare_keys(&self.keys.old) {
            let Some(copy) = spares::get(key) else { continue };
            reads.add(transaction.get(&self.keys.taken(key)?));
            reads.add(transaction.get(key));
            copies.push((key.clone(), copy));
        }
        Ok(reads)
    }

    /// Makes those writes. A crash can bring a copy back, so each is noted.
    fn take_old_spares(
        &self,
        transaction: &Transaction,
        copies: &[(Value, Value)],
        stored: &[Value],
    ) -> Fallible<()> {
        for ((key, copy), [note, own]) in copies.iter().zip(stored.as_chunks().0) {
            let is_new = note.is_undefined() && own.is_undefined();
            if let Ok(entry) = copy.parse_json().map(Value::present)
                && (is_new || entry.is_none())
            {
                transaction.set(key, &entry.unwrap_or_default())?;
            }
            transaction.set(&self.keys.taken(key)?, &true.into())?;
        }
        Ok(())
    }

    fn write(&self, transaction: &Transaction, Edit { writes, is_lean }: Edit) -> Fallible<()> {
        let keys = &self.keys;
        for write in &writes {
            let (key, record) = match write {
                Write::Put(Entry::Row(row)) if row.is_old() => {
                    (keys.entry(&row.key), Some(old::write(row, is_lean)?))
                }
                Write::Put(entry) => (keys.entry(&entry.key()), Some(rows::write(entry, is_lean)?)),
                Write::Remove(key) => (keys.entry(key), None),
                Write::Head(new) => (keys.head.clone(), Some(head::write(new))),
                Write::Request(origin, request) => {
                    (keys.request(origin), request.as_ref().map(unpack))
                }
                Write::Adopted(ticket) => (keys.wish(ticket), None),
            };
            transaction.set(&key, &record.map(Value::from).unwrap_or_default())?;
        }
        Ok(())
    }

    /// A page that is going gets no turn to read anything, so it leaves a copy of its wish for the
    /// next transaction of any page. A browser may drop even that write to the database, so the
    /// copy goes to localStorage if it can.
    pub fn leave(&self, wish: &Wish) -> Fallible<()> {
        let (key, record) = (self.keys.wish(&wish.ticket), wishes::write(wish)?);
        if is_data(&record, 0) {
            spares::set(&key, &record.to_json()?);
        }
        if spares::get(&key).is_none() {
            drop(self.storage.write(&key, &record));
        }
        Ok(())
    }

    /// Removes the copy of a wish that has been carried out, by this page if `is_own`.
    pub fn forget(&self, ticket: &Ticket, is_own: bool) {
        let key = self.keys.wish(ticket);
        if is_own && spares::get(&key).is_none() {
            drop(self.storage.write(&key, Value::undefined()));
        }
        spares::remove(&key);
    }

    /// Whether this key of localStorage has a copy that is ours to take.
    pub fn is_spare(&self, key: &Value) -> bool {
        let Keys { old, left, .. } = &self.keys;
        spares::original(key).is_some_and(|key| key.starts_with(old) || key.starts_with(left))
    }
}

/// Whether JSON would bring `value` back as it is.
fn is_data(value: &Value, depth: u32) -> bool {
    if !value.is_object() {
        let is_finite = value.as_number().is_some_and(f64::is_finite);
        return is_finite || value.is_string() || value.is_nullish() || value.as_bool().is_some();
    }
    let has_data = |key: &Value| value.at(key).is_ok_and(|inner| is_data(&inner, depth + 1));
    depth < 100
        && (value.is_array() || value.is_plain())
        && value.keys().is_ok_and(|keys| keys.iter().all(has_data))
}
