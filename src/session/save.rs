//! From the state to storage.

use super::driver::{Phase, Session};
use super::machine::Medium;
use super::machine::plan;
use super::visit::Purpose;
use super::{check, restore, visit, write};
use crate::prelude::*;

/// How often a save is made again, because another tab's overwrote it at once.
const MOST_TRIES: u32 = 8;

/// A closing page has no time to wait for a read, so it writes by what it last saw.
pub fn save_blindly(session: &Session) -> Fallible<()> {
    session.track()?;
    let (version, mut tab) = (session.options.version, session.tab_now()?);
    if session.phase.get() != Phase::Saving || tab.layout.version != version {
        return Ok(());
    }
    let mut names = plan::names_to_save(&tab);
    names.remove_all(&session.warnings.damaged.borrow());
    let plan =
        plan::save(&mut tab, &session.shelf.last_seen(version, &names), true, &session.rules);
    drop(tab);
    let index = write::index_after(session, &plan)?;
    for write in &plan.writes {
        drop(write::begin(session, None, &index, write)?);
    }
    if !plan.writes.is_empty() {
        session.tell_other_tabs(Some(&names));
    }
    Ok(())
}

pub async fn save_in_turn(session: &Session, clears: u32) -> Fallible<bool> {
    restore::restore(session)?;
    restore::check_wrapped(session);
    session.track()?;
    for _ in 0..MOST_TRIES {
        let (names, is_due) =
            session.tab().map(|tab| (plan::names_to_save(&tab), plan::is_due(&tab)))?;
        if names.is_empty() && !is_due || session.phase.get() != Phase::Saving {
            return Ok(names.is_empty());
        }
        let visit = visit::visit(session, Purpose::Save).await?;
        // What has changed since a `clear` belongs after it.
        if clears != session.clears.get() {
            return Ok(true);
        }
        let plan =
            plan::save(&mut *session.tab_now()?, &visit.found.entries, false, &session.rules);
        let is_saved = write::perform(session, &plan, visit).await? && plan.is_whole;
        if clears != session.clears.get() {
            return Ok(true);
        }
        if !plan.writes.is_empty() {
            session.tell_other_tabs(Some(&names));
        }
        let medium = session.tab()?.setup.medium;
        if !is_saved || medium != Medium::Plain || !session.shelf.is_async.get() {
            return Ok(is_saved);
        }
        // Between such a storage's read and its write there is time for another tab's.
        check::check(session, &names).await?;
    }
    Ok(plan::names_to_save(&*session.tab()?).is_empty())
}
