//! Recording and replaying.
//!
//! A recording is a list of `{timeAction, action}`, whose first action holds the starting state.

mod archive;
mod file;
mod player;
mod playhead;
mod recording;
mod spec;

use crate::host::{Method, microtask};
use crate::kernel::{Instance, Store, Work};
use crate::prelude::*;
use archive::Archive;
use file::Entry;
use player::Player;
use playhead::Playhead;
use recording::Recording;
use serde::Serialize;
use spec::{Limit, Options, PlayOptions, START, checked_token, speed_of, token_or_new};
use wasm_bindgen::prelude::wasm_bindgen;

struct Replay {
    instance: Rc<Instance>,
    archive: Rc<Archive>,
    limit: Limit,
    /// For `JSON.stringify`.
    replacer: Value,
    on_status: Option<Value>,
    /// redux-replay records no starting state, and has entries in its own format.
    is_drop_in: bool,
    store: RefCell<Store>,
    mode: RefCell<Mode>,
    /// `{isRecording}`, which the shim reads.
    gate: Record,
    /// The latest, which stays in memory in case it couldn't be stored.
    recording: RefCell<Option<Rc<Recording>>>,
    /// The state from before the first replay since `restore` or `record`.
    own_state: RefCell<Option<Value>>,
}

/// Recording and replaying each need the store to themselves.
#[derive(Clone)]
enum Mode {
    Idle,
    Recording(Rc<Recording>),
    Playing(Rc<Player>),
}

#[derive(Serialize)]
struct Status {
    mode: &'static str,
    token: Value,
    position: f64,
    length: f64,
}

/// `send` is that of an `http` instance. Only redux-replay gives `on_saved`.
#[wasm_bindgen]
pub fn replay(options: Value, send: Value, on_saved: Value) -> Fallible {
    let replay = Rc::new(Replay::new(&options, send, on_saved.present())?);
    let disposed = replay.clone();
    replay.instance.on_dispose(Box::new(move || {
        if let Mode::Playing(player) = disposed.enter(Mode::Idle) {
            player.end(Ok(false.into()));
        }
        disposed.own_state.take();
        disposed.store.replace(Store(Value::default()));
    }));
    let methods: &[Method<Replay>] = &[
        ("attach", |replay, store, _| Ok(replay.store.replace(Store(store)).0)),
        ("record", |replay, token, earlier| replay.record(token, &earlier)),
        ("append", |replay, action, _| replay.append(&action)),
        ("unsent", |replay, _, _| replay.unsent()),
        ("stop", |replay, _, _| replay.stop()),
        ("play", |replay, token, options| replay.play(token, &options)),
        ("restore", |replay, _, _| replay.restore()),
        ("pause", |replay, _, _| replay.steer(&|playhead| playhead.is_paused = true)),
        ("resume", |replay, _, _| replay.steer(&|playhead| playhead.is_paused = false)),
        ("step", |replay, _, _| replay.steer(&|playhead| playhead.step())),
        ("setSpeed", |replay, speed, _| {
            let speed = speed_of(&speed)?;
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

impl Replay {
    fn new(options: &Value, send: Value, on_saved: Option<Value>) -> Fallible<Self> {
        let options = Options::read(text("replay"), options)?;
        Ok(Self {
            is_drop_in: on_saved.is_some(),
            archive: Archive::new(&options, send, on_saved)?,
            instance: Instance::named("replay", options.on_error),
            limit: Limit(options.max_actions),
            replacer: recording::replacer(options.redact),
            on_status: options.on_status,
            store: RefCell::new(Store(Value::default())),
            mode: RefCell::new(Mode::Idle),
            gate: Record::new().with("isRecording", &false.into()),
            recording: RefCell::new(None),
            own_state: RefCell::new(None),
        })
    }

    fn store(&self) -> Store {
        self.store.borrow().clone()
    }

    fn mode(&self) -> Mode {
        self.mode.borrow().clone()
    }

    /// Gives the mode that it leaves.
    fn enter(&self, mode: Mode) -> Mode {
        self.gate.put("isRecording", &matches!(mode, Mode::Recording(_)).into());
        self.mode.replace(mode)
    }

    fn promise(&self, work: Work) -> Fallible {
        self.instance.alive()?;
        self.instance.jobs.add(&self.store(), &[]).promise(work)
    }

    fn expect_idle(&self) -> Fallible<()> {
        self.instance.alive()?;
        if self.store().is_undefined() {
            return Err(type_error("replay: apply the middleware to a store first", &[]));
        }
        match self.mode() {
            Mode::Idle => Ok(()),
            _ => Err(type_error("replay: it is recording or replaying; stop() it first", &[])),
        }
    }

    /// `earlier` has the entries of a recording that a reload cut short.
    fn record(&self, token: Value, earlier: &Value) -> Fallible {
        self.expect_idle()?;
        let recording = Recording::new(token_or_new(token)?, !self.is_drop_in);
        for entry in earlier.items()? {
            recording.push(&entry.get("timeAction")?, &entry.get("action")?.to_json()?);
        }
        if !self.is_drop_in {
            recording.note(&Record::action(text(START), &self.store().state()?), &self.replacer)?;
        }
        self.own_state.take();
        self.recording.replace(Some(recording.clone()));
        self.enter(Mode::Recording(recording.clone()));
        self.save_soon(&recording);
        self.announce();
        Ok(recording.token.clone())
    }

    fn append(&self, action: &Value) -> Fallible {
        let Mode::Recording(recording) = self.mode() else { return Ok(Value::default()) };
        if recording.length() - f64::from(!self.is_drop_in) >= self.limit.0 {
            self.enter(Mode::Idle);
            self.instance.report(&self.limit.error(), action);
            self.announce();
        } else {
            self.instance.check(recording.note(action, &self.replacer), action);
            self.save_soon(&recording);
        }
        Ok(Value::default())
    }

    /// One write serves all the actions of a turn.
    fn save_soon(&self, recording: &Rc<Recording>) {
        if recording.is_saving.replace(true) {
            return;
        }
        let (instance, save) =
            (self.instance.clone(), self.archive.save(self.store(), recording.clone()));
        let work = async move {
            microtask().await?;
            instance.check(save.await.map(drop), Value::undefined());
            Ok(Value::default())
        };
        self.instance.jobs.add(&self.store(), &[]).start(Box::pin(work), drop);
    }

    /// What redux-replay keeps in its log: all of a local recording, or what a server has yet to get.
    fn unsent(&self) -> Fallible {
        let Some(recording) = self.recording.borrow().clone() else { return Ok(Value::default()) };
        let from = if self.archive.is_remote() { recording.saved.get() } else { 0.0 };
        recording.json(from, f64::INFINITY)
    }

    /// Ends either, and resolves when the latest recording is stored.
    fn stop(&self) -> Fallible {
        let mut unsaved = self.recording.borrow().clone();
        match self.enter(Mode::Idle) {
            Mode::Idle => {}
            Mode::Recording(_) => self.announce(),
            Mode::Playing(player) => {
                unsaved = None;
                player.end(Ok(false.into()));
            }
        }
        self.promise(match unsaved {
            Some(recording) => self.archive.save(self.store(), recording),
            None => Box::pin(microtask()),
        })
    }

    /// Resolves with whether it reached the end. redux-replay gives its log in place of a token.
    fn play(self: &Rc<Self>, token: Value, options: &Value) -> Fallible {
        let options = PlayOptions::read(text("play"), options)?;
        let mut playhead = Playhead::default();
        playhead.speed = options.speed.as_ref().map_or(Ok(1.0), speed_of)?;
        playhead.is_paused = options.paused;
        self.expect_idle()?;
        let (changed, replay) = (self.clone(), self.clone());
        let on_change = Box::new(move || {
            if matches!(changed.mode(), Mode::Playing(player) if player.has_ended()) {
                changed.enter(Mode::Idle);
            }
            changed.announce();
        });
        let player = Player::new(&self.instance, self.store(), token.clone(), playhead, on_change)?;
        self.enter(Mode::Playing(player.clone()));
        Ok(player.start(async move {
            if token.is_array() && replay.is_drop_in {
                return file::checked(&token, replay.limit);
            }
            let (entries, state) = (replay.load(&token).await?, replay.store().state()?);
            replay.own_state.borrow_mut().get_or_insert(state);
            Ok(entries)
        }))
    }

    /// Ends any replay, and tells whether there was a state to go back to.
    fn restore(&self) -> Fallible {
        let own_state = self.own_state.take();
        if let Mode::Playing(player) = self.mode() {
            player.end(Ok(false.into()));
        }
        let Some(own_state) = own_state else { return Ok(false.into()) };
        let store = self.store();
        let replayed = store.state()?;
        store.dispatch_only(&Record::action(text(START), &own_state))?;
        if !replayed.is_same(&own_state) && store.state()?.is_same(&replayed) {
            return Err(type_error("replay: restore() needs the root reducer inside wrap()", &[]));
        }
        Ok(true.into())
    }

    /// Does nothing unless a replay is under way.
    fn steer(&self, change: &dyn Fn(&mut Playhead)) -> Fallible {
        if let Mode::Playing(player) = self.mode() {
            player.steer(change);
        }
        Ok(Value::default())
    }

    fn status(&self) -> Value {
        let (mode, token, position, length) = match self.mode() {
            Mode::Idle => ("idle", Value::null(), 0.0, 0.0),
            Mode::Recording(it) => ("recording", it.token.clone(), it.length(), it.length()),
            Mode::Playing(player) => {
                let playhead = player.playhead.borrow();
                let mode = if playhead.is_paused { "paused" } else { "playing" };
                (mode, player.token.clone(), playhead.position as f64, playhead.length() as f64)
            }
        };
        Record::of(&Status { mode, token, position, length }).into()
    }

    /// Not by an action, which would be part of what is recorded and replayed.
    fn announce(&self) {
        if let Some(on_status) = &self.on_status {
            self.instance.check(on_status.call(&[&self.status()]).map(drop), Value::undefined());
        }
    }

    async fn load(&self, token: &Value) -> Fallible<Vec<Entry>> {
        let token = checked_token(token.clone())?;
        let list = match self.latest(&token).filter(|recording| recording.is_saving.get()) {
            Some(unsaved) => unsaved.json(0.0, f64::INFINITY)?.parse_json()?,
            None => self.archive.load(&self.store(), &token).await?,
        };
        file::checked(&list, self.limit)
    }

    async fn export(self: Rc<Self>, token: Value) -> Fallible {
        file::write(&token, &self.load(&token).await?)
    }

    async fn import(self: Rc<Self>, file: Value, token: Value) -> Fallible {
        let (list, own_token) = file::entries_in(&file::text_of(file).await?)?;
        let token = token_or_new(token.present().unwrap_or(own_token))?;
        let recording = Recording::new(token.clone(), !self.is_drop_in);
        for entry in file::checked(&list, self.limit)? {
            recording.push(&entry.time.into(), &entry.action.to_json()?);
        }
        self.forget(&token)?;
        self.archive.save(self.store(), recording).await.map(|_| token)
    }

    async fn remove(self: Rc<Self>, token: Value) -> Fallible {
        let token = checked_token(token)?;
        self.forget(&token)?;
        self.archive.remove(&token).await.map(|()| Value::default())
    }

    /// Lets go of the copy in memory of a recording that is being replaced or removed.
    fn forget(&self, token: &Value) -> Fallible<()> {
        if self.latest(token).is_some() {
            self.expect_idle()?;
            self.recording.take();
        }
        Ok(())
    }

    fn latest(&self, token: &Value) -> Option<Rc<Recording>> {
        self.recording.borrow().clone().filter(|recording| recording.token == *token)
    }
}
