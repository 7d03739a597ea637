//! How a store comes to an outbox and leaves it, and what the outbox hears of the page.

use super::machine::{Event, Message};
use super::{driver::Driver, seat::Seat, shelf::Shelf};
use crate::host::page::{self, Turn};
use crate::host::{Callback, Local, microtask};
use crate::kernel::Store;
use crate::kernel::rolls::{Membership, Role};
use crate::prelude::*;

/// The outboxes in the database that this page has a store at.
static OPEN: Local<RefCell<Vec<Rc<Driver>>>> = Local::new(RefCell::default);

pub fn join(seat: &Rc<Seat>, store: Store, shelf: Shelf) -> Fallible<Rc<Driver>> {
    let is_it =
        |it: &&Rc<Driver>| shelf.storage.is_database() && it.shelf.keys.old == shelf.keys.old;
    let found = OPEN.borrow().iter().find(is_it).cloned();
    let driver = found.unwrap_or_else(|| open(seat, shelf));
    let told = driver.clone();
    let on_clear = Callback::unary(move |_| told.handle(Event::Cleared));
    let member = Record::ours(on_clear.function().clone());
    let member = member.with("isStored", &driver.shelf.storage.is_database().into());
    let membership = Membership::new(&store, Role::Outbox, member.into())?;
    seat.instance.on_dispose(Box::new(move || drop((membership, on_clear))));
    let told = driver.clone();
    let on_change = move |is_online| {
        told.machine().publish();
        if is_online { told.handle(Event::Online) } else { told.pump() }
    };
    seat.network.start(store, Rc::new(on_change))?;
    driver.seats.promote(seat);
    driver.follow_users();
    if page::seems_offline() {
        seat.network.check();
    }
    let joined = driver.clone();
    driver.spawn(Box::pin(async move {
        // The store is under construction.
        microtask().await?;
        joined.handle(Event::Heard(Message::Changed));
        Ok(Value::default())
    }));
    Ok(driver)
}

fn open(seat: &Seat, shelf: Shelf) -> Rc<Driver> {
    let driver = Driver::new(shelf, seat.network.sender.retry().clone());
    let told = driver.clone();
    driver.listeners.set(page::on_turn(Rc::new(move |turn| hear(&told, turn))));
    if driver.shelf.storage.is_database() {
        OPEN.borrow_mut().push(driver.clone());
    }
    driver
}

fn hear(driver: &Rc<Driver>, turn: Turn) {
    let event = match turn {
        Turn::Connection => {
            driver.seats.all().iter().for_each(|seat| seat.network.check());
            Event::Online
        }
        _ if !driver.shelf.storage.is_database() => return,
        Turn::Stopping => Event::Suspend,
        Turn::Back => Event::Resume,
        Turn::Stored(key) if driver.shelf.is_spare(&key) => Event::Heard(Message::Rescan),
        Turn::Stored(_) => return,
    };
    driver.handle(event);
}

/// What is stored stays, for the page's other stores or for the next page.
pub fn leave(seat: &Rc<Seat>, driver: &Rc<Driver>) {
    seat.watch.take();
    seat.network.stop();
    driver.seats.remove(seat);
    driver.follow_sender();
    if driver.seats.count() > 0 {
        return driver.pump();
    }
    OPEN.borrow_mut().sift(|open| !Rc::ptr_eq(open, driver));
    driver.handle(Event::Close);
}
