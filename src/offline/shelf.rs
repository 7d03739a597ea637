//! Where one outbox is stored, and the transaction that reads and changes it.

use super::cargo::unpack;
use super::format::{Keys, Listed, head, old, rows, wishes};
use super::machine::{Edit, Entry, Key, Outbox, Ticket, Wish, Write};
use crate::host::storage::Transaction;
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
        let unread = match added {
            Some(keys) => keys,
            None => {
                taken = self.take_old_spares(&transaction).await?;
                let keys = self.list(&transaction, &mut left).await?;
                machine.borrow_mut().listed(keys)
            }
        };
        let reads: Vec<_> =
            unread.iter().map(|key| transaction.get(&self.keys.entry(key))).collect();
        let mut entries = Vec::new();
        for (key, read) in unread.iter().zip(reads) {
            let stored = read.await?;
            entries.extend(match key {
                Key::Old(rest) => old::read(rest, stored),
                Key::Place(place) => rows::read(*place, stored),
            });
        }
        let series = 1 + (clock::random() * 9e14) as u64;
        let edit = machine.borrow_mut().decide(entries, left, series);
        on_decided();
        self.write(&transaction, edit)?;
        transaction.commit().await?;
        taken.iter().for_each(|(key, copy)| spares::remove_if(key, copy));
        Ok(())
    }

    /// Gives the keys of all entries, and fills `left` with the wishes that pages left, in order.
    async fn list(&self, transaction: &Transaction, left: &mut Vec<Wish>) -> Fallible<Vec<Key>> {
        let (mut keys, mut copies) = (Vec::new(), Vec::new());
        for prefix in [&self.keys.old, &self.keys.new] {
            for key in transaction.keys(prefix).await?.items()? {
                match self.keys.classify(&key) {
                    Listed::Entry(key) => keys.push(key),
                    Listed::Left => copies.push(transaction.get(&key).await?),
                    Listed::Other => {}
                }
            }
        }
        for key in self.spare_keys(&self.keys.left) {
            copies.extend(spares::get(&key).and_then(|json| json.parse_json().ok()));
        }
        for wish in copies.into_iter().filter_map(wishes::read) {
            let is_earlier = |it: &Wish| {
                (&it.ticket.page, it.ticket.serial) < (&wish.ticket.page, wish.ticket.serial)
            };
            left.insert(left.partition_point(is_earlier), wish);
        }
        Ok(keys)
    }

    fn spare_keys(&self, prefix: &Value) -> Vec<Value> {
        if self.storage.is_database() { spares::keys(prefix) } else { Vec::new() }
    }

    /// Makes the writes of format 1 that a page left copies of, and gives those copies. A crash can
    /// bring a copy back, so each is noted.
    async fn take_old_spares(&self, transaction: &Transaction) -> Fallible<Vec<(Value, Value)>> {
        let mut taken = Vec::new();
        for key in self.spare_keys(&self.keys.old) {
            let Some(copy) = spares::get(&key) else { continue };
            let note = self.keys.taken(&key)?;
            let is_new = transaction.get(&note).await?.is_undefined()
                && transaction.get(&key).await?.is_undefined();
            match copy.parse_json().map(Value::present) {
                Ok(None) => drop(transaction.set(&key, Value::undefined())?),
                Ok(Some(entry)) if is_new => drop(transaction.set(&key, &entry)?),
                _ => {}
            }
            transaction.set(&note, &true.into())?;
            taken.push((key, copy));
        }
        Ok(taken)
    }

    #[inline(never)]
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
