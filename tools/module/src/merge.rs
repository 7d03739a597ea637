//! Most pieces are so small that naming them costs more than their bytes. Those join wider ones.

use crate::{
    parsed::Module,
    plan::{Piece, Users},
};
use std::collections::BTreeMap;

/// What a piece costs each of its users before it holds anything, in bytes of code.
const OVERHEAD: usize = 160;
/// What an import's glue costs, in bytes of code.
const GLUE: usize = 60;

pub fn small_into_wider(module: &Module, pieces: &mut BTreeMap<Users, Piece>) {
    while let Some((small, wider)) = best_merge(module, pieces) {
        let Piece { imports, functions, data, .. } = pieces.remove(&small).unwrap_or_default();
        let wider = pieces.entry(wider).or_default();
        wider.imports.extend(imports);
        wider.functions.extend(functions);
        wider.data.extend(data);
    }
}

/// The merge that saves the most bytes over all entries.
fn best_merge(module: &Module, pieces: &BTreeMap<Users, Piece>) -> Option<(Users, Users)> {
    let users_of: BTreeMap<u32, Users> = (pieces.iter())
        .flat_map(|(&users, it)| it.imports.iter().chain(&it.functions).map(move |&it| (it, users)))
        .collect();
    let mut merges = Vec::new();
    for (&users, piece) in pieces {
        let functions = || piece.functions.iter().filter_map(|&index| module.function(index));
        let code: usize = functions().map(|function| function.body.as_bytes().len()).sum();
        let size = code + piece.data.len() + piece.imports.len() * GLUE;
        // A call to an absent function doesn't validate, even if it is never made.
        let callees = functions().flat_map(|function| &function.calls).map(|index| users_of[index]);
        let widest = callees.filter(|&theirs| theirs != users).fold(Users::MAX, |a, b| a & b);
        for &wider in pieces.keys() {
            let saved = OVERHEAD * users.count_ones() as usize;
            let wasted = size * (wider & !users).count_ones() as usize;
            if wider != users && users & !wider == 0 && wider & !widest == 0 && saved > wasted {
                merges.push((saved - wasted, users, wider));
            }
        }
    }
    merges.into_iter().max().map(|(_, small, wider)| (small, wider))
}
