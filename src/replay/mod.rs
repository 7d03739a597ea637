//! Recording and replaying.
//!
//! A recording is a list of `{timeAction, action}`, whose first action holds the starting state.

mod archive;
mod file;
mod player;
mod playhead;
mod recorder;

use crate::host::{Method, Storage, clock, storage::key_for};
use crate::kernel::{Instance, Line, Store, Work, options::*};
use crate::prelude::*;
use player::Player;
use recorder::Recording;
use wasm_bindgen::prelude::wasm_bindgen;

const OPTIONS: &Schema = &[
    ("ns", STRING),
    ("storage", STRING | OBJECT | FUNCTION),
    ("url", STRING),
    ("http", FUNCTION),
    ("retry", COUNT | OBJECT | FALSE),
    ("redact", ARRAY | FUNCTION),
    ("maxActions", COUNT),
    ("onStatus", FUNCTION),
    ("onError", FUNCTION),
];

/// The type of the action that holds the starting state.
const START: &str = "oxide/replay/start";

struct Replay {
    instance: Rc<Instance>,
    options: Fields,
    storage: Storage,
    key: Value,
    /// The `send` of an `http` instance, with the option `url`.
    send: Value,
    /// For `JSON.stringify`.
    replacer: Value,
    /// Called after each write. Only redux-replay gives it, and gets entries in its own format.
    on_saved: Option<Value>,
    store: RefCell<Store>,
    /// `{isRecording}`, which the shim reads.
    gate: Record,
    /// The latest, which stays in memory in case it couldn't be stored.
    recording: RefCell<Option<Rc<Recording>>>,
    player: RefCell<Option<Rc<Player>>>,
    line: Line,
}

#[wasm_bindgen]
pub fn replay(options: Value, send: Value, on_saved: Value) -> Fallible {
    let replay = Rc::new(Replay::new(&options, send, on_saved)?);
    let disposed = replay.clone();
    replay.instance.on_dispose(Box::new(move || {
        disposed.gate.put("isRecording", &false.into());
        disposed.end_replay();
        disposed.store.replace(Store(Value::default()));
    }));
    let methods: &[Method<Replay>] = &[
        ("attach", |replay, store, _| Ok(replay.store.replace(Store(store)).0)),
        ("record", |replay, token, earlier| replay.record(token, &earlier)),
        ("append", |replay, action, _| replay.append(&action)),
        ("unsent", |replay, _, _| replay.unsent()),
        ("stop", |replay, _, _| replay.stop()),
        ("play", |replay, token, options| replay.play(token, &options)),
        ("pause", |replay, _, _| replay.steer(&|playhead| playhead.is_paused = true)),
        ("resume", |replay, _, _| replay.steer(&|playhead| playhead.is_paused = false)),
        ("step", |replay, _, _| replay.steer(&|playhead| playhead.step())),
        ("setSpeed", |replay, speed, _| {
            let speed = player::speed_of(&speed)?;
            replay.steer(&|playhead| playhead.speed = speed)
        }),
        ("status", |replay, _, _| Ok(replay.status())),
        ("export", |replay, token, _| replay.promise(Box::pin(replay.clone().export(token)))),
        ("import", |replay, file, token| {
            replay.promise(Box::pin(replay.clone().import(file, token)))
        }),
        ("remove", |replay, token, _| replay.promise(Box::pin(replay.clone().remove(token)))),
    ];
    let controls = replay.instance.controls().with("gate", &replay.gate);
    Ok(controls.with_methods(&replay, methods).into())
}

/// A token is a segment of a URL, where `.` and `..` would name another place.
fn checked_token(token: Value) -> Fallible {
    if token.is_string() && token.is_truthy() && !token.is(".") && !token.is("..") {
        return Ok(token);
    }
    Err(mismatch(
        text("replay"),
        "token",
        text("a string other than \"\", \".\" and \"..\""),
        &token,
    ))
}

fn token_or_new(token: Value) -> Fallible {
    token.present().map_or_else(|| Ok(clock::unique()), checked_token)
}

impl Replay {
    fn new(options: &Value, send: Value, on_saved: Value) -> Fallible<Self> {
        let owner = text("replay");
        let options = check_for(owner, options, OPTIONS)?;
        if let Some(given) = options.given("http").filter(|_| !send.is_function()) {
            return Err(mismatch(owner, "http", text("the result of http()"), given));
        }
        let given = options.text_or("storage", "indexedDB");
        let storage = Storage::chosen(given).map(Storage::or_memory);
        Ok(Self {
            storage: storage
                .ok_or_else(|| mismatch(owner, "storage", text(Storage::CHOICES), given))?,
            key: key_for("replay", options.text_or("ns", "app"))?,
            replacer: recorder::replacer(&options)?,
            instance: Instance::new("replay", &options),
            options,
            send,
            on_saved: on_saved.present(),
            store: RefCell::new(Store(Value::default())),
            gate: Record::new().with("isRecording", &false.into()),
            recording: RefCell::new(None),
            player: RefCell::new(None),
            line: Line::default(),
        })
    }

    fn store(&self) -> Store {
        self.store.borrow().clone()
    }

    fn promise(&self, work: Work) -> Fallible {
        self.instance.alive()?;
        self.instance.jobs.add(&self.store(), &[]).promise(work)
    }

    /// Recording and replaying each need the store to themselves.
    fn expect_idle(&self) -> Fallible<()> {
        self.instance.alive()?;
        if self.store().is_undefined() {
            return Err(type_error("replay: apply the middleware to a store first", &[]));
        }
        if self.gate.flag("isRecording") || self.player.borrow().is_some() {
            return Err(type_error("replay: it is recording or replaying; stop() it first", &[]));
        }
        Ok(())
    }

    /// Ends either, and resolves when the latest recording is stored.
    fn stop(self: &Rc<Self>) -> Fallible {
        let recording = self.recording.borrow().clone().filter(|_| self.player.borrow().is_none());
        if self.gate.flag("isRecording") {
            self.gate.put("isRecording", &false.into());
            self.announce();
        }
        self.end_replay();
        self.promise(match recording {
            Some(recording) => self.save(recording),
            None => Box::pin(crate::host::microtask()),
        })
    }

    fn status(&self) -> Value {
        let recording = self.recording.borrow().clone().filter(|_| self.gate.flag("isRecording"));
        let player = self.player.borrow().clone();
        let (mode, token, position, length) = match (player, recording) {
            (Some(player), _) => player.status(),
            (_, Some(it)) => ("recording", it.token.clone(), it.length(), it.length()),
            _ => ("idle", Value::null(), 0.0, 0.0),
        };
        let status = Record::new().with("mode", text(mode)).with("token", &token);
        status.with_number("position", position).with_number("length", length).into()
    }

    /// Not by an action, which would be part of what is recorded and replayed.
    fn announce(&self) {
        if let Some(on_status) = self.options.given("onStatus") {
            self.instance.check(on_status.call(&[&self.status()]).map(drop), Value::undefined());
        }
    }

    fn limit(&self) -> f64 {
        self.options.number_or("maxActions", 100_000.0)
    }

    fn over_limit(&self) -> Value {
        let template = "A recording is over {} actions. If that is meant, raise the option \
                        \"maxActions\".";
        error("LimitError", template, &[&self.limit().into()])
    }
}
