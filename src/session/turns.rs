//! When saves and checks take their turns at storage, and what follows each.

use super::driver::{Phase, Session};
use super::machine::{Names, plan};
use super::{check, save};
use crate::kernel::Work;
use crate::prelude::*;

/// Gives whether every change is stored. `is_urgent` says that the page may be closing.
pub fn save(session: &Rc<Session>, is_urgent: bool) -> Work {
    let (session, place, clears) = (session.clone(), session.line.join(), session.clears.get());
    let run = session.pacer.begin();
    Box::pin(async move {
        // An outcome's effect must not be saved without the note that it is one.
        let outcome = session.outcome.borrow().clone();
        if let Some(ended) = outcome {
            ended.await?;
        }
        if is_urgent && session.shelf.is_async.get() {
            session.report(save::save_blindly(&session));
        }
        place.turn().await?;
        let outcome = save::save_in_turn(&session, clears).await;
        let is_saved = outcome.as_ref().is_ok_and(|is_saved| *is_saved);
        if is_saved {
            session.pacer.succeed(run);
        }
        drop(place);
        session.report(outcome.map(drop));
        session.warn();
        session.report(after_save(&session));
        check_later(&session);
        Ok(is_saved.into())
    })
}

/// With `sync`, what was merged into the entries belongs in the state too.
fn after_save(session: &Rc<Session>) -> Fallible<()> {
    if session.options.sync {
        let entries = session
            .shelf
            .last_seen(session.options.version, &session.all_names(Value::undefined())?);
        if session.tab()?.is_behind(&entries) {
            check_soon(session, Names::default());
        }
    }
    Ok(())
}

/// Checks these names and those of recent patches, or with `sync` all. A burst makes one check.
pub fn check_soon(session: &Rc<Session>, names: Names) {
    let mut watch = session.watch.borrow_mut();
    if let Some(waiting) = &mut watch.waiting {
        return waiting.add_all(&names);
    }
    watch.waiting = Some(names);
    drop(watch);
    let (owner, session, place) = (session, session.clone(), session.line.join());
    owner.spawn(Box::pin(async move {
        place.turn().await?;
        let names = session.watch.borrow_mut().waiting.take().unwrap_or_default();
        let checked = check::check(&session, &names).await;
        drop(place);
        // A newer version's data is no error until there is something to save.
        let is_outdated = session.tab()?.layout.version > session.options.version;
        if checked.is_ok() {
            follow_up(&session);
        }
        session.report(checked.or_else(|failure| if is_outdated { Ok(()) } else { Err(failure) }));
        Ok(Value::default())
    }));
}

/// Saves what a check has found to be due, or else plans the next one.
pub fn follow_up(session: &Rc<Session>) {
    session.warn();
    if session.phase.get() == Phase::Saving && session.tab().is_ok_and(|tab| plan::is_due(&tab)) {
        session.spawn(save(session, false));
    } else {
        check_later(session);
    }
}

pub fn check_later(session: &Rc<Session>) {
    let is_running = session.phase.get() == Phase::Saving && session.instance.alive().is_ok();
    let wait = session.tab().ok().and_then(|tab| tab.next_check()).filter(|_| is_running);
    let mut watch = session.watch.borrow_mut();
    if let Some(wait) = wait.filter(|_| watch.timer.is_none()) {
        let (scheduler, session) = (&session.instance.scheduler, session.clone());
        watch.timer = Some(scheduler.after(wait, move || {
            session.watch.borrow_mut().timer.take();
            check_soon(&session, Names::default());
        }));
    }
}
