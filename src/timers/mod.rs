//! Delays, intervals, watchdogs and a quiet store.

mod alarm;
mod grid;
mod pulse;
mod watchdog;

use crate::kernel::{Instance, Store, options::*};
use crate::prelude::*;
use alarm::Alarm;
use wasm_bindgen::prelude::wasm_bindgen;
use watchdog::Watchdogs;

options! {
    struct Options {
        on_error: Option<Value> [FUNCTION],
    }

    struct Delay {
        after: f64 [DURATION | REQUIRED],
        action: Option<Value> [OBJECT | FUNCTION],
        restart: bool [BOOLEAN],
    }

    struct Interval {
        every: f64 [DURATION | REQUIRED],
        action: Option<Value> [OBJECT | FUNCTION],
        restart: bool [BOOLEAN],
    }
}

struct Timers {
    instance: Rc<Instance>,
    watchdogs: Watchdogs,
}

type Command = fn(&Timers, &Store, &Value) -> Fallible<bool>;

/// Each tells its caller whether it started a timer. The last two serve the drop-ins.
const COMMANDS: [(&str, Command); 5] = [
    ("oxide/delay", delay),
    ("oxide/interval", interval),
    ("oxide/watchdog", |timers, store, action| timers.watchdogs.start(store, action)),
    ("oxide/unwatch", |timers, store, action| {
        Ok(timers.watchdogs.unwatch(store, &action.get("payload")?))
    }),
    ("oxide/hasTimer", |timers, store, action| {
        Ok(timers.instance.jobs.has(store, &action.get("payload")?))
    }),
];

#[wasm_bindgen]
pub fn timers(options: Value) -> Fallible {
    let instance = Instance::named("timers", Options::read(text("timers"), &options)?.on_error);
    instance.obey_aborts();
    let timers = Rc::new(Timers { watchdogs: Watchdogs::new(&instance), instance });
    for &(action_type, command) in &COMMANDS {
        let own = timers.clone();
        let command = move |store: &Store, action: &Value, _: &Value| {
            Ok((own.instance.alive().is_ok() && command(&own, store, action)?).into())
        };
        timers.instance.router.command(action_type, Rc::new(command));
    }
    Ok(timers.instance.controls().into())
}

fn delay(timers: &Timers, store: &Store, action: &Value) -> Fallible<bool> {
    let (name, spec) = name_and_spec("delay", action)?;
    let Delay { after, action, restart } = Delay::read(text("delay"), &spec)?;
    let alarm = Alarm::new(&timers.instance, store, name, action, restart).held();
    let own = Rc::downgrade(&alarm);
    alarm.wake_at(alarm.origin + after, move || {
        if let Some(alarm) = own.upgrade() {
            alarm.end();
            alarm.ring();
        }
    });
    Ok(true)
}

fn interval(timers: &Timers, store: &Store, action: &Value) -> Fallible<bool> {
    let (name, spec) = name_and_spec("interval", action)?;
    let Interval { every, action, restart } = Interval::read(text("interval"), &spec)?;
    if every < 1.0 {
        return Err(mismatch(text("interval"), "every", text("1 ms or more"), &every.into()));
    }
    if !restart && timers.instance.jobs.has(store, &name) {
        return Ok(false);
    }
    let alarm = Alarm::new(&timers.instance, store, name, action, restart).held();
    tick_at(&alarm, alarm.origin + every, every);
    Ok(true)
}

fn tick_at(alarm: &Rc<Alarm>, due: f64, every: f64) {
    let own = Rc::downgrade(alarm);
    alarm.wake_at(due, move || {
        if let Some(alarm) = own.upgrade() {
            tick_at(&alarm, grid::next_tick(alarm.origin, every, due, alarm.now()), every);
            alarm.ring();
        }
    });
}
