//! The tools that the app calls. Each gives a promise, which bad input rejects.

use super::{
    members::{NOW, Owner, Scope, Waiter, end, ended_error},
    missed::Missed,
    tree::Ending,
};
use crate::effects::{pattern::Pattern, release::Release};
use crate::host::{
    Callback, Deferred, Key, fetch::Aborter, function, protocols::Running, tools::ChildPromise,
};
use crate::kernel::{Instance, Store, abort_error, options::*};
use crate::prelude::*;

options! {
    struct TakeSpec {
        timeout: Option<f64> [DURATION],
    }
}

/// A loop that catches every error would otherwise spin for ever once its task is aborted.
const MOST_LATE_CALLS: f64 = 1000.0;

type Tool = fn(&Instance, Record, &Value, &Value) -> Fallible;

const TOOLS: [(&str, Tool); 7] = [
    ("run", |instance, handle, action, _| wait(instance, &handle, &|it| run(it, action))),
    ("sleep", |instance, handle, ms, _| wait(instance, &handle, &|it| sleep(it, ms))),
    ("take", |instance, handle, pattern, spec| {
        wait(instance, &handle, &|it| take(it, pattern, spec))
    }),
    ("race", |instance, handle, entrants, _| wait(instance, &handle, &|it| race(it, entrants))),
    ("fork", fork),
    ("signal", |_, handle, _, _| signal(&handle)),
    ("abort", |_, handle, reason, _| {
        let reason = match reason.is_string() {
            true => error("AbortError", "{}", &[reason]),
            false => abort_error("Aborted"),
        };
        end(key_of(&handle), Ending::Aborted(reason));
        Ok(Value::default())
    }),
];

/// The functions behind the tools. Each takes a scope's handle first.
pub fn kit(instance: &Rc<Instance>) -> Record {
    let kit = Record::new();
    for &(name, tool) in &TOOLS {
        let instance = instance.clone();
        kit.put(name, &function(move |handle, a, b| tool(&instance, Record::ours(handle), &a, &b)));
    }
    kit
}

fn key_of(handle: &Record) -> Key {
    Key::from_number(handle.number_or("key", 0.0))
}

/// A task that aborts itself before its first `await` stays in the tree until then.
fn live_scope(handle: &Record) -> Option<Rc<Scope>> {
    Scope::find(key_of(handle)).filter(|scope| scope.flow.job.is_active())
}

fn wait(instance: &Instance, handle: &Record, begin: &dyn Fn(&Waiter) -> Fallible<()>) -> Fallible {
    let Some(scope) = live_scope(handle) else { return refuse(instance, handle) };
    let waiter = Waiter::add(&scope)?;
    if let Err(thrown) = begin(&waiter) {
        waiter.deferred.settle(Err(thrown));
    }
    Ok(waiter.deferred.promise.clone())
}

/// The answer to a tool that is called after its scope has ended.
fn refuse(instance: &Instance, handle: &Record) -> Fallible {
    let (deferred, calls) = (Deferred::new()?, handle.number_or("lateCalls", 0.0));
    handle.put_number("lateCalls", calls + 1.0);
    drop(deferred.promise.settled());
    if calls < MOST_LATE_CALLS {
        deferred.settle(Err(ended_error()));
    } else if calls == MOST_LATE_CALLS {
        let template = "A task that has ended called its tools {} times, so they no longer answer. \
                        Let the AbortError end its loop.";
        instance.report(&error("LimitError", template, &[&calls.into()]), Value::undefined());
    }
    Ok(deferred.promise)
}

fn run(waiter: &Waiter, action: &Value) -> Fallible<()> {
    expect(text("run"), "action", action, OBJECT | FUNCTION)?;
    let (flow, key) = (&waiter.scope.flow, waiter.key.get());
    let spec = match action.get("type")?.is("oxide/request") {
        true => action.get("meta")?.get("arg")?,
        false => Value::default(),
    };
    let result = flow.store.dispatch(action)?;
    let mut release = Release::new(&flow.instance);
    // Aborting a durable write would take it out of the outbox. A thunk may have dispatched it.
    let is_durable = |it: &Value| it.get("durable").map(|flag| flag.is_truthy());
    if result.is_thenable() && !is_durable(&spec)? && !is_durable(&result)? {
        release.targets.push(Running::Promise(result.clone()));
    }
    let is_watcher = result.is_thenable() && result.has_method("stop");
    if is_watcher {
        release.targets.push(Running::Subscription(result.get("stop")?));
    }
    if is_watcher || spec.get("poll")?.is_truthy() {
        // It goes on after its first result, so a wait that never settles keeps it.
        let keeper = Waiter::add(&waiter.scope)?;
        keeper.hold(core::mem::replace(&mut release, Release::new(&flow.instance)));
    }
    let release = RefCell::new(release);
    let settle = move |outcome| {
        release.borrow_mut().targets.clear();
        Waiter::settle(key, outcome);
    };
    waiter.hold(result.unwrapped()?.on_settled(settle)?);
    Ok(())
}

fn sleep(waiter: &Waiter, ms: &Value) -> Fallible<()> {
    expect(text("sleep"), "ms", ms, DURATION)?;
    let (scheduler, key) = (&waiter.scope.flow.instance.scheduler, waiter.key.get());
    let wake = move || Waiter::settle_soon(key, NOW, Ok(Value::default()));
    waiter.hold(scheduler.after(ms.as_number().unwrap_or(0.0), wake));
    Ok(())
}

fn take(waiter: &Waiter, given: &Value, spec: &Value) -> Fallible<()> {
    let pattern = Pattern::read_strictly(given, "take: the pattern")?;
    let timeout =
        if spec.is_undefined() { None } else { TakeSpec::read(text("take"), spec)?.timeout };
    let (instance, key) = (&waiter.scope.flow.instance, waiter.key.get());
    let missed = waiter.scope.missed.borrow().clone();
    if let Some((action, position, rest)) = missed.find(&pattern, instance) {
        waiter.keep_missed(rest);
        Waiter::settle_soon(key, position, Ok(action));
        return Ok(());
    }
    let timer = timeout.map(|timeout| {
        let awaited = Pattern::describe(given);
        instance.scheduler.after(timeout, move || {
            let failure =
                error("TimeoutError", "Waited {} ms for {}", &[&timeout.into(), &awaited]);
            Waiter::settle_soon(key, NOW, Err(failure));
        })
    });
    let hear = move |store: &Store, action: &Value| {
        if let Some(waiter) = Waiter::find(key).filter(|it| it.scope.flow.store == *store) {
            waiter.keep_missed(Missed::default());
            Waiter::settle_soon(key, NOW, Ok(action.clone()));
        }
        Ok(())
    };
    waiter.hold((pattern.listen(instance, Rc::new(hear)), timer));
    Ok(())
}

fn race(waiter: &Waiter, entrants: &Value) -> Fallible<()> {
    let mut named = Vec::new();
    for name in if entrants.is_record() { entrants.keys()? } else { Vec::new() } {
        let function = entrants.at(&name)?;
        if !function.is_function() {
            let template = "race: \"{}\" must be a function that takes the tools; got {}";
            return Err(type_error(template, &[&name, &describe(&function)]));
        }
        named.push((name, function));
    }
    if named.is_empty() {
        let expected = text("an object of one or more functions");
        return Err(mismatch(text("race"), "entrants", expected, entrants));
    }
    let key = waiter.key.get();
    for (name, function) in named {
        waiter.scope.spawn(key, Record::new(), Owner::Race { key, name }, &function);
    }
    Ok(())
}

fn fork(instance: &Instance, handle: Record, function: &Value, _: &Value) -> Fallible {
    let Some(scope) = live_scope(&handle) else {
        let abort = Callback::unary(drop);
        return Ok(Record::ours(refuse(instance, &handle)?).with("abort", abort.function()).into());
    };
    let handle = Record::new();
    let child = ChildPromise::new(&scope.flow.kit, &handle)?;
    let promise = child.0.promise.clone();
    // The parent can't be waiting yet for what the child dispatches as it starts.
    let parent = scope.clone();
    let note = move |store: &Store, action: &Value| {
        if *store == parent.flow.store {
            parent.missed.replace(parent.missed.take().with(action, &parent.flow.instance));
        }
        Ok(())
    };
    let _listening = instance.router.listen(None, Rc::new(note));
    scope.spawn(scope.key.get(), handle, Owner::Fork(child), function);
    Ok(promise)
}

fn signal(handle: &Record) -> Fallible {
    if let Some(signal) = handle.given("signal") {
        return Ok(signal);
    }
    let aborter = Aborter::new();
    let signal = aborter.signal()?;
    handle.put("signal", &signal);
    match Scope::find(key_of(handle)) {
        Some(scope) => scope.aborter.set(Some(aborter)),
        None if handle.flag("isDone") => aborter.release(),
        None => drop(aborter),
    }
    Ok(signal)
}
