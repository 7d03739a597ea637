//! Delays, intervals, watchdogs and a quiet store.

mod alarm;
mod grid;
mod pulse;
mod watchdog;

use crate::kernel::{Instance, Store, Table, options::*};
use crate::prelude::*;
use alarm::Alarm;
use wasm_bindgen::prelude::wasm_bindgen;

const ACTION: (&str, Kinds) = ("action", OBJECT | FUNCTION);
const AFTER: (&str, Kinds) = ("after", DURATION | REQUIRED);
const RESTART: (&str, Kinds) = ("restart", BOOLEAN);

const DELAY: &Schema = &[AFTER, ACTION, RESTART];
const INTERVAL: &Schema = &[("every", DURATION | REQUIRED), ACTION, RESTART];
const WATCHDOG: &Schema = &[
    AFTER,
    ("watch", STRING | ARRAY | FUNCTION),
    ("once", BOOLEAN),
    ("repeat", BOOLEAN),
    ACTION,
    RESTART,
];

struct Timers {
    instance: Rc<Instance>,
    pulses: Table<Weak<pulse::Pulse>>,
    /// For redux-timeout, where each action type belongs to one watchdog.
    claims: Table<Weak<Alarm>>,
}

type Command = fn(&Rc<Timers>, &Store, &Value) -> Fallible<bool>;

/// Each tells its caller whether it started a timer. The last two serve the drop-ins.
const COMMANDS: [(&str, Command); 5] = [
    ("oxide/delay", delay),
    ("oxide/interval", interval),
    ("oxide/watchdog", watchdog::start),
    ("oxide/unwatch", watchdog::unwatch),
    ("oxide/hasTimer", |timers, store, action| {
        Ok(timers.instance.jobs.has(store, &action.get("payload")?))
    }),
];

#[wasm_bindgen]
pub fn timers(options: Value) -> Fallible {
    let options = check("timers", &options, &[("onError", FUNCTION)])?;
    let instance = Instance::new("timers", &options);
    instance.obey_aborts();
    let timers = Rc::new(Timers { instance, pulses: Table::default(), claims: Table::default() });
    for &(action_type, command) in &COMMANDS {
        let own = timers.clone();
        let command = move |store: &Store, action: &Value, _: &Value| {
            Ok((own.instance.alive().is_ok() && command(&own, store, action)?).into())
        };
        timers.instance.router.command(action_type, Rc::new(command));
    }
    Ok(timers.instance.controls().into())
}

fn delay(timers: &Rc<Timers>, store: &Store, action: &Value) -> Fallible<bool> {
    let (name, spec) = named_spec("delay", action, DELAY)?;
    let alarm = Alarm::new(timers, store, name, spec);
    alarm.wake_at(alarm.origin + alarm.spec.number_or("after", 0.0), |alarm, _| {
        alarm.end();
        alarm.ring();
    });
    Ok(true)
}

fn interval(timers: &Rc<Timers>, store: &Store, action: &Value) -> Fallible<bool> {
    let (name, spec) = named_spec("interval", action, INTERVAL)?;
    let every = spec.number_or("every", 0.0);
    if every < 1.0 {
        return Err(mismatch(text("interval"), "every", text("1 ms or more"), &every.into()));
    }
    let Some(alarm) = Alarm::unless_running(timers, store, name, spec) else { return Ok(false) };
    alarm.wake_at(alarm.origin + every, tick);
    Ok(true)
}

fn tick(alarm: &Rc<Alarm>, due: f64) {
    let every = alarm.spec.number_or("every", 0.0);
    alarm.wake_at(grid::next_tick(alarm.origin, every, due, alarm.now()), tick);
    alarm.ring();
}
