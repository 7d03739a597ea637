//! Dispatches a recording's actions as the playhead makes them due.

use super::{Replay, playhead::Playhead};
use crate::host::Deferred;
use crate::kernel::{Task, Timer, options::*};
use crate::prelude::*;

pub struct Player {
    token: Value,
    entries: RefCell<Vec<Value>>,
    playhead: RefCell<Playhead>,
    loading: RefCell<Option<Rc<Task>>>,
    /// A control that a replayed action's listener calls must not start a second loop.
    is_dispatching: Cell<bool>,
    timer: Cell<Option<Timer>>,
    done: Deferred,
}

pub fn speed_of(given: &Value) -> Fallible<f64> {
    let speed = given.as_number().filter(|speed| *speed > 0.0);
    speed.ok_or_else(|| mismatch(text("replay"), "speed", text("a number above 0"), given))
}

impl Player {
    pub fn status(&self) -> (&'static str, Value, f64, f64) {
        let playhead = self.playhead.borrow();
        let mode = if playhead.is_paused { "paused" } else { "playing" };
        (mode, self.token.clone(), playhead.position as f64, playhead.length() as f64)
    }
}

impl Replay {
    /// Resolves with whether it reached the end. redux-replay gives its log in place of a token.
    pub fn play(self: &Rc<Self>, token: Value, options: &Value) -> Fallible {
        let options = check("play", options, &[("speed", ANY), ("paused", BOOLEAN)])?;
        let mut playhead = Playhead::default();
        playhead.speed = options.given("speed").map_or(Ok(1.0), speed_of)?;
        playhead.is_paused = options.flag("paused");
        self.expect_idle()?;
        let task = Task::new();
        let player = Rc::new(Player {
            token,
            entries: RefCell::default(),
            playhead: RefCell::new(playhead),
            loading: RefCell::new(Some(task.clone())),
            is_dispatching: Cell::new(false),
            timer: Cell::new(None),
            done: Deferred::new()?,
        });
        self.player.replace(Some(player.clone()));
        let (promise, replay) = (player.done.promise.clone(), self.clone());
        let work = async move {
            if let Err(failure) = replay.begin(&player).await {
                player.done.settle(Err(failure));
                replay.end_replay();
            }
            Ok(Value::default())
        };
        task.start(Box::pin(work), None);
        Ok(promise)
    }

    async fn begin(self: &Rc<Self>, player: &Rc<Player>) -> Fallible<()> {
        let entries = match player.token.is_array() && self.on_saved.is_some() {
            true => self.checked(&player.token)?,
            false => self.load(&player.token).await?,
        };
        let stamp = |entry: &Value| entry.number_or("timeAction", 0.0);
        let stamps: Vec<_> = entries.iter().map(stamp).collect();
        let starts_with_state = entries.first().is_some_and(|first| {
            Record::ours(first.clone())
                .field("action")
                .get("type")
                .is_ok_and(|it| it.is(super::START))
        });
        let now = self.instance.scheduler.now();
        player.entries.replace(entries);
        player.loading.take();
        let mut playhead = player.playhead.borrow_mut();
        playhead.load(&stamps, now);
        // A replay that starts paused still shows its starting state.
        if playhead.is_paused && starts_with_state {
            playhead.step();
        }
        drop(playhead);
        self.run(player);
        Ok(())
    }

    /// Does nothing unless a replay is under way.
    pub fn steer(self: &Rc<Self>, change: &dyn Fn(&mut Playhead)) -> Fallible {
        let (player, now) = (self.player.borrow().clone(), self.instance.scheduler.now());
        if let Some(player) = player {
            player.playhead.borrow_mut().advance(now);
            change(&mut player.playhead.borrow_mut());
            self.run(&player);
        }
        Ok(Value::default())
    }

    fn run(self: &Rc<Self>, player: &Rc<Player>) {
        if player.loading.borrow().is_some() || player.is_dispatching.replace(true) {
            return;
        }
        let is_current = || self.player.borrow().as_ref().is_some_and(|it| Rc::ptr_eq(it, player));
        let take = || player.playhead.borrow_mut().take();
        while is_current()
            && let Some(at) = take()
        {
            let entry = player.entries.borrow().get(at).cloned().unwrap_or_default();
            self.instance.emit(&self.store(), &Record::ours(entry).field("action"));
        }
        player.is_dispatching.set(false);
        if !is_current() {
            return;
        }
        let (_, _, position, length) = player.status();
        if position == length {
            player.done.settle(Ok(true.into()));
            self.end_replay();
        } else {
            let (replay, wait) = (self.clone(), player.playhead.borrow().wait());
            let on_time = move || drop(replay.steer(&|_| ()));
            player.timer.set(wait.map(|wait| self.instance.scheduler.after(wait, on_time)));
            self.announce();
        }
    }

    pub fn end_replay(&self) {
        if let Some(player) = self.player.take() {
            player.timer.take();
            player.loading.take();
            player.done.settle(Ok(false.into()));
            self.announce();
        }
    }
}
