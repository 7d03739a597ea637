//! A missing piece would be a trap in an app. So each entry's module is assembled from its pieces
//! alone, read again, and compared with the whole one.

use crate::{
    Fallible,
    encode::{ABSENT, Encoded},
    parsed::Module,
    plan::{Needs, Plan, exported_for, reach},
};
use std::collections::{BTreeMap, BTreeSet};

pub fn all_present(original: &Module, encoded: &Encoded, plan: &Plan) -> Fallible {
    let memory = memory_of(original);
    for needs in &plan.needs {
        let is_used = |piece: usize| plan.users_of(&plan.pieces[piece]).any(|it| it == needs.entry);
        let bytes = encoded.assemble(is_used);
        let imports = (0..plan.pieces.len()).filter(|&piece| is_used(piece)).flat_map(|piece| {
            (encoded.pieces[piece].first_import as u32..).take(plan.pieces[piece].imports.len())
        });
        let own = Module::read(&bytes)?;
        let lack = lacking_slot(original, &own, needs)
            .or_else(|| lacking_call(&own, needs, &imports.collect()))
            .or_else(|| lacking_data(&memory, &own, needs));
        if let Some(lack) = lack {
            return Err(format!("the pieces of {} lack {lack}", needs.entry).into());
        }
        wasmparser::validate(&bytes)?;
    }
    wasmparser::validate(&encoded.assemble(|_| true))?;
    Ok(())
}

fn lacking_slot(original: &Module, own: &Module, needs: &Needs) -> Option<String> {
    let is_lacking = |slot| original.slots.contains_key(slot) && !own.slots.contains_key(slot);
    needs.slots.iter().find(|slot| is_lacking(slot)).map(|slot| format!("the table's slot {slot}"))
}

fn lacking_call(own: &Module, needs: &Needs, imports: &BTreeSet<u32>) -> Option<String> {
    let roots = exported_for(own, needs.entry).chain(own.slots.values().copied());
    let called =
        reach(roots, |index| own.function(index).map_or(Vec::new(), |it| it.calls.clone()));
    let is_absent = |index: &u32| match own.function(*index) {
        Some(function) => function.body.as_bytes() == ABSENT,
        None => !imports.contains(index),
    };
    called.into_iter().find(is_absent).map(|index| format!("the function {index}"))
}

fn lacking_data(memory: &BTreeMap<u32, u8>, own: &Module, needs: &Needs) -> Option<String> {
    let own = memory_of(own);
    let mut addresses = needs.data.iter().cloned().flatten();
    let differing = addresses.find(|address| own.get(address) != memory.get(address));
    differing.map(|address| format!("the byte at {address}"))
}

/// Every byte that isn't zero.
fn memory_of(module: &Module) -> BTreeMap<u32, u8> {
    let bytes = module.data.iter().flat_map(|it| (it.address..).zip(it.bytes.iter().copied()));
    bytes.filter(|&(_, byte)| byte != 0).collect()
}
