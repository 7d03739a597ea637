//! Groups a module's imports, functions and data into pieces, by the entries that can reach them.

use crate::{merge, parsed::Module};
use std::{
    cmp::Reverse,
    collections::{BTreeMap, BTreeSet},
    ops::Range,
};

/// What an entry reaches through pointers.
#[derive(Clone)]
pub struct Needs<'a> {
    pub entry: &'a str,
    pub slots: Vec<u32>,
    pub data: Vec<Range<u32>>,
}

/// One bit for each entry.
pub type Users = u64;

#[derive(Default)]
pub struct Piece {
    pub users: Users,
    pub imports: Vec<u32>,
    pub functions: Vec<u32>,
    /// Bytes by address.
    pub data: BTreeMap<u32, u8>,
}

pub struct Plan<'a> {
    pub needs: Vec<Needs<'a>>,
    /// The most widely used come first.
    pub pieces: Vec<Piece>,
    pub statics: Range<u32>,
}

impl<'a> Plan<'a> {
    pub fn new(module: &Module, needs: &[Needs<'a>], statics: Range<u32>) -> Self {
        assert!(needs.len() < Users::BITS as usize, "there are more entries than bits");
        let mut functions = BTreeMap::<u32, Users>::new();
        let mut addresses = BTreeMap::<u32, Users>::new();
        for (bit, needs) in needs.iter().enumerate() {
            for function in reachable(module, needs) {
                *functions.entry(function).or_default() |= 1 << bit;
            }
            // A later instance keeps all the statics as they are, so the first must set them all.
            for address in needs.data.iter().chain([&statics]).flat_map(Range::clone) {
                *addresses.entry(address).or_default() |= 1 << bit;
            }
        }

        let mut pieces = BTreeMap::<Users, Piece>::new();
        for (index, users) in functions {
            let piece = pieces.entry(users).or_default();
            let is_import = module.function(index).is_none();
            if is_import { &mut piece.imports } else { &mut piece.functions }.push(index);
        }
        for segment in &module.data {
            for (address, &byte) in (segment.address..).zip(segment.bytes) {
                if let Some(&users) = addresses.get(&address) {
                    pieces.entry(users).or_default().data.insert(address, byte);
                }
            }
        }
        merge::small_into_wider(module, &mut pieces);
        for piece in pieces.values_mut() {
            // Functions that start alike come together, where gzip's short window sees both.
            piece.functions.sort_by_key(|&index| module.function(index).map(|it| &it.opcodes));
            piece.imports.sort_by_key(|&index| module.imports[index as usize].type_index);
        }
        let mut pieces: Vec<_> =
            pieces.into_iter().map(|(users, piece)| Piece { users, ..piece }).collect();
        pieces.sort_by_key(|piece| Reverse(piece.users.count_ones()));
        Self { needs: needs.to_vec(), pieces, statics }
    }

    pub fn users_of(&self, piece: &Piece) -> impl Iterator<Item = &'a str> {
        let (users, all) = (piece.users, self.needs.iter().enumerate());
        all.filter(move |(bit, _)| users >> bit & 1 == 1).map(|(_, needs)| needs.entry)
    }
}

/// The functions and imports that an entry can call, directly or through a slot.
fn reachable(module: &Module, needs: &Needs) -> BTreeSet<u32> {
    // `wasm-opt` empties a slot only if no call has the type of its function.
    let pointed_at = needs.slots.iter().filter_map(|slot| module.slots.get(slot).copied());
    reach(exported_for(module, needs.entry).chain(pointed_at), |index| {
        module.function(index).map(|function| function.calls.clone()).unwrap_or_default()
    })
}

/// The entry's own export, and those that belong to no entry.
pub fn exported_for(module: &Module, entry: &str) -> impl Iterator<Item = u32> {
    let entries = module.entries();
    let exports = module.exported_functions();
    exports.filter(move |it| it.name == entry || !entries.contains(&it.name)).map(|it| it.index)
}

pub fn reach<T: Ord + Copy>(
    roots: impl Iterator<Item = T>,
    next: impl Fn(T) -> Vec<T>,
) -> BTreeSet<T> {
    let mut seen = BTreeSet::new();
    let mut open: Vec<T> = roots.collect();
    while let Some(item) = open.pop() {
        if seen.insert(item) {
            open.extend(next(item));
        }
    }
    seen
}
