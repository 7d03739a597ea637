//! Writes each piece as the parts that it adds to a module's sections.
//!
//! Functions are numbered piece by piece. The memory, the tables and the stack pointer become
//! imports, so that an instance with more pieces can take over from one with fewer.

use crate::{
    Fallible,
    parsed::{Module, constant},
    plan::{Piece, Plan},
};
use std::{
    collections::BTreeMap,
    convert::Infallible,
    hash::{DefaultHasher, Hash, Hasher},
};
use wasm_encoder::{
    ConstExpr, Encode, EntityType, ExportSection, ImportSection, MemArg, NameMap, NameSection,
    RawSection, Section, SectionId,
    reencode::{Error, Reencode},
};
use wasmparser::ExternalKind;

/// The body of an absent function: no locals, `unreachable` twice and `end`. No
/// compiler writes the second, so the check can tell it from a function that only traps.
pub const ABSENT: [u8; 4] = [0, 0, 0, 11];

/// A segment's head is longer than a few bytes that nobody reads.
const LONGEST_GAP: u32 = 8;

/// An active segment of the first table or the first memory; both have the same form.
pub struct Segment<T> {
    pub start: u32,
    pub items: Vec<T>,
}

impl<T> Encode for Segment<T>
where
    [T]: Encode,
{
    fn encode(&self, sink: &mut Vec<u8>) {
        sink.push(0);
        ConstExpr::i32_const(self.start.cast_signed()).encode(sink);
        self.items[..].encode(sink);
    }
}

#[derive(Default)]
pub struct Parts {
    pub first_import: usize,
    /// One number for each function.
    pub types: Vec<u8>,
    pub slots: Vec<Segment<u32>>,
    pub bodies: Vec<Vec<u8>>,
    pub data: Vec<Segment<u8>>,
}

pub struct Encoded {
    /// The name under which the state is imported. The module of another release has another.
    pub release: String,
    pub stack_top: u32,
    /// All that comes before the functions' types.
    pub head: Vec<u8>,
    /// The exports.
    pub middle: Vec<u8>,
    /// The functions' names, unless they were stripped.
    pub tail: Vec<u8>,
    pub pieces: Vec<Parts>,
}

impl Encoded {
    /// A module with the chosen pieces, as js/assemble.ts makes it.
    pub fn assemble(&self, is_chosen: impl Fn(usize) -> bool) -> Vec<u8> {
        let (mut types, mut slots, mut code, mut data) = (vec![], vec![], vec![], vec![]);
        for (index, parts) in self.pieces.iter().enumerate() {
            if is_chosen(index) {
                types.extend(&parts.types);
                slots.extend(&parts.slots);
                code.extend(parts.bodies.iter().map(Vec::as_slice));
                data.extend(&parts.data);
            } else {
                types.extend(parts.bodies.iter().map(|_| 0));
                code.extend(parts.bodies.iter().map(|_| &ABSENT[..]));
            }
        }
        let mut bytes = self.head.clone();
        append(&mut bytes, SectionId::Function, &[encoded(&code.len()), types].concat());
        bytes.extend(&self.middle);
        append(&mut bytes, SectionId::Element, &encoded(&slots[..]));
        append(&mut bytes, SectionId::Code, &encoded(&code[..]));
        append(&mut bytes, SectionId::Data, &encoded(&data[..]));
        bytes.extend(&self.tail);
        bytes
    }
}

fn append(bytes: &mut Vec<u8>, id: SectionId, data: &[u8]) {
    RawSection { id: id.into(), data }.append_to(bytes);
}

/// The new number of each function that some entry reaches.
struct Numbers(BTreeMap<u32, u32>);

impl Reencode for Numbers {
    type Error = Infallible;

    fn function_index(&mut self, old: u32) -> Result<u32, Error> {
        Ok(self.0[&old])
    }

    /// Alignment is only a hint, which today's processors don't need. With one value it is free.
    fn mem_arg(&mut self, old: wasmparser::MemArg) -> Result<MemArg, Error> {
        Ok(MemArg { offset: old.offset, align: 0, memory_index: old.memory })
    }
}

pub fn encode(module: &Module, plan: &Plan) -> Fallible<Encoded> {
    let imports = || plan.pieces.iter().flat_map(|piece| piece.imports.iter().copied());
    let functions = plan.pieces.iter().flat_map(|piece| piece.functions.iter().copied());
    let mut numbers = Numbers(imports().chain(functions).zip(0..).collect());

    let mut pieces = Vec::new();
    let mut first_import = 0;
    for piece in &plan.pieces {
        pieces.push(Parts { first_import, ..parts_of(module, piece, &mut numbers)? });
        first_import += piece.imports.len();
    }

    let mut hasher = DefaultHasher::new();
    imports().for_each(|index| module.imports[index as usize].name.hash(&mut hasher));
    pieces.iter().for_each(|parts| (&parts.bodies, encoded(&parts.data[..])).hash(&mut hasher));
    let release = format!("release {:08x}", hasher.finish() as u32);

    let ([stack, constants @ ..], [slots, handles], [memory]) =
        (&module.globals[..], &module.tables[..], &module.memories[..])
    else {
        return Err("expected a stack pointer, two tables and one memory".into());
    };
    if !stack.ty.mutable || constants.iter().any(|global| global.ty.mutable) {
        return Err("the first global must be the only one that changes".into());
    }

    let mut section = ImportSection::new();
    // Names would cost more than all else in the section. js/module.ts answers them in order.
    for index in imports() {
        let type_index = module.imports[index as usize].type_index;
        section.import("", "", EntityType::Function(type_index));
    }
    section.import(&release, "memory", numbers.memory_type(*memory)?);
    section.import(&release, "slots", numbers.table_type(*slots)?);
    section.import(&release, "handles", numbers.table_type(*handles)?);
    section.import(&release, "stack", numbers.global_type(stack.ty)?);
    let mut head = wasm_encoder::Module::HEADER.to_vec();
    append(&mut head, SectionId::Type, module.types);
    section.append_to(&mut head);

    // The other globals are constants that neither the code nor the glue reads.
    let (mut exports, mut middle) = (ExportSection::new(), Vec::new());
    for export in module.exports.iter().filter(|export| export.kind != ExternalKind::Global) {
        numbers.parse_export(&mut exports, *export)?;
    }
    exports.append_to(&mut middle);

    let (stack_top, tail) = (constant(&stack.init_expr)?, names(module, &numbers));
    Ok(Encoded { release, stack_top, head, middle, tail, pieces })
}

fn parts_of(module: &Module, piece: &Piece, numbers: &mut Numbers) -> Fallible<Parts> {
    let mut parts = Parts::default();
    for function in piece.functions.iter().filter_map(|&index| module.function(index)) {
        function.type_index.encode(&mut parts.types);
        let mut body = numbers.new_function_with_parsed_locals(&function.body)?;
        let mut operators = function.body.get_operators_reader()?;
        while !operators.eof() {
            body.instruction(&numbers.parse_instruction(&mut operators)?);
        }
        parts.bodies.push(body.into_raw_body());
    }

    let is_ours = |index: &u32| piece.functions.contains(index) || piece.imports.contains(index);
    let slots = module.slots.iter().filter(|(_, index)| is_ours(index));
    // A gap among the slots would overwrite those of another piece.
    parts.slots = runs(slots.map(|(&slot, index)| (slot, numbers.0[index])), 0, |_| 0);
    let data = piece.data.iter().map(|(&address, &byte)| (address, byte));
    parts.data = runs(data, LONGEST_GAP, |address| byte_at(module, address));
    Ok(parts)
}

fn byte_at(module: &Module, address: u32) -> u8 {
    let mut segments = module.data.iter();
    let byte = segments.find_map(|it| it.bytes.get(address.checked_sub(it.address)? as usize));
    byte.copied().unwrap_or(0)
}

/// Items at rising places, as segments. Short gaps are filled from `at`.
fn runs<T>(
    items: impl Iterator<Item = (u32, T)>,
    longest_gap: u32,
    at: impl Fn(u32) -> T,
) -> Vec<Segment<T>> {
    let mut runs: Vec<Segment<T>> = Vec::new();
    for (place, item) in items {
        match runs.last_mut().map(|it| (it.start + it.items.len() as u32, &mut it.items)) {
            Some((end, run)) if place - end <= longest_gap => {
                run.extend((end..place).map(&at).chain([item]));
            }
            _ => runs.push(Segment { start: place, items: vec![item] }),
        }
    }
    runs
}

fn encoded(item: &(impl Encode + ?Sized)) -> Vec<u8> {
    let mut bytes = Vec::new();
    item.encode(&mut bytes);
    bytes
}

fn names(module: &Module, numbers: &Numbers) -> Vec<u8> {
    let renumbered =
        module.names.iter().filter_map(|(old, name)| Some((numbers.0.get(old)?, name)));
    let mut names = NameMap::new();
    for (&index, name) in renumbered.collect::<BTreeMap<_, _>>() {
        names.append(index, name);
    }
    let (mut section, mut bytes) = (NameSection::new(), Vec::new());
    if !names.is_empty() {
        section.functions(&names);
        section.append_to(&mut bytes);
    }
    bytes
}
