//! Dispatches a recording's actions as the playhead makes them due.

use super::{file::Entry, playhead::Playhead, spec::START};
use crate::host::Deferred;
use crate::kernel::{Instance, Store, Task, Timer};
use crate::prelude::*;

/// One replay, from the loading of its recording to its end.
pub struct Player {
    instance: Rc<Instance>,
    store: Store,
    pub token: Value,
    entries: RefCell<Vec<Entry>>,
    pub playhead: RefCell<Playhead>,
    phase: RefCell<Phase>,
    /// Gets whether it reached the end.
    done: Deferred,
    /// Called when it has moved on, and when it has ended.
    on_change: Box<dyn Fn()>,
}

enum Phase {
    Loading {
        _task: Rc<Task>,
    },
    /// A control that a replayed action's listener calls must not start a second loop.
    Dispatching,
    Waiting {
        _timer: Option<Timer>,
    },
    Ended,
}

impl Player {
    pub fn new(
        instance: &Rc<Instance>,
        store: Store,
        token: Value,
        playhead: Playhead,
        on_change: Box<dyn Fn()>,
    ) -> Fallible<Rc<Self>> {
        Ok(Rc::new(Self {
            instance: instance.clone(),
            store,
            token,
            entries: RefCell::default(),
            playhead: RefCell::new(playhead),
            phase: RefCell::new(Phase::Waiting { _timer: None }),
            done: Deferred::new()?,
            on_change,
        }))
    }

    /// Gives the promise of its end.
    pub fn start(
        self: Rc<Self>,
        entries: impl Future<Output = Fallible<Vec<Entry>>> + 'static,
    ) -> Value {
        let (promise, task) = (self.done.promise.clone(), Task::new());
        self.phase.replace(Phase::Loading { _task: task.clone() });
        let work = async move {
            match entries.await {
                Ok(entries) => self.begin(entries),
                Err(failure) => self.end(Err(failure)),
            }
            Ok(Value::default())
        };
        task.start(Box::pin(work), None);
        promise
    }

    fn begin(self: &Rc<Self>, entries: Vec<Entry>) {
        let stamps: Vec<_> = entries.iter().map(|entry| entry.time).gather();
        let is_start = |entry: &Entry| entry.action.get("type").is_ok_and(|it| it.is(START));
        let starts_with_state = entries.first().is_some_and(is_start);
        let now = self.instance.scheduler.now();
        self.entries.replace(entries);
        let mut playhead = self.playhead.borrow_mut();
        playhead.load(&stamps, now);
        // A replay that starts paused still shows its starting state.
        if playhead.is_paused && starts_with_state {
            playhead.step();
        }
        drop(playhead);
        self.run();
    }

    pub fn steer(self: &Rc<Self>, change: &dyn Fn(&mut Playhead)) {
        let now = self.instance.scheduler.now();
        self.playhead.borrow_mut().advance(now);
        change(&mut self.playhead.borrow_mut());
        if matches!(*self.phase.borrow(), Phase::Waiting { .. }) {
            self.run();
        }
    }

    fn run(self: &Rc<Self>) {
        if self.has_ended() {
            return;
        }
        self.phase.replace(Phase::Dispatching);
        while let Some(action) = self.next_due() {
            self.instance.emit(&self.store, &action);
            if self.has_ended() {
                return;
            }
        }
        let playhead = self.playhead.borrow();
        let (is_over, wait) = (playhead.position == playhead.length(), playhead.wait());
        drop(playhead);
        if is_over {
            return self.end(Ok(true.into()));
        }
        let player = self.clone();
        let on_time = move || player.steer(&|_| ());
        let _timer = wait.map(|wait| self.instance.scheduler.after(wait, on_time));
        self.phase.replace(Phase::Waiting { _timer });
        (self.on_change)();
    }

    fn next_due(&self) -> Option<Value> {
        let at = self.playhead.borrow_mut().take()?;
        Some(self.entries.borrow().get(at)?.action.clone())
    }

    pub fn has_ended(&self) -> bool {
        matches!(*self.phase.borrow(), Phase::Ended)
    }

    pub fn end(&self, outcome: Fallible) {
        let was = self.phase.replace(Phase::Ended);
        if !matches!(was, Phase::Ended) {
            drop(was);
            self.done.settle(outcome);
            (self.on_change)();
        }
    }
}
