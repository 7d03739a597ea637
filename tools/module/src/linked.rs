//! Finds the table slots and the data that each entry can reach.
//!
//! In a finished module a pointer looks like any number. The linker's relocations tell them apart,
//! and neither wasm-bindgen nor `wasm-opt` moves a slot or a byte of data.

use crate::{
    Fallible, panics,
    parsed::{Module, all},
    plan::{Needs, reach},
};
use std::{
    collections::{BTreeMap, BTreeSet},
    ops::Range,
};
use wasmparser::{
    BinaryReader, KnownCustom, Linking, Parser, Payload, RelocationEntry, RelocationType,
    SymbolInfo,
};

/// In the names of exports that wasm-bindgen removes: its own notes, and JSPI, which we don't use.
const SPENT: [&str; 2] = ["__wbindgen_describe", "_jspi_"];

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Item {
    Function(u32),
    Slot(u32),
    /// From one address to another.
    Data(u32, u32),
}

pub struct Linked<'a> {
    module: Module<'a>,
    /// What each function refers to.
    references: BTreeMap<u32, Vec<Item>>,
    /// What the pointer at each address refers to.
    pointers: BTreeMap<u32, Item>,
    statics: Range<u32>,
}

impl<'a> Linked<'a> {
    pub fn read(bytes: &'a [u8]) -> Fallible<Self> {
        let module = Module::read(bytes)?;
        let Relocations { symbols, code, data, statics } = Relocations::read(bytes, &module)?;
        let target = |(position, entry): &(usize, RelocationEntry)| {
            resolve(entry, &symbols[entry.index as usize], &bytes[*position..], &module)
        };

        let mut references = BTreeMap::<u32, Vec<Item>>::new();
        for relocation in &code {
            let before = module.functions.partition_point(|it| it.body.range().end <= relocation.0);
            let function = u32::try_from(module.imports.len() + before)?;
            references.entry(function).or_default().extend(target(relocation)?);
        }
        for symbol in &symbols {
            if let SymbolInfo::Func { index, name: Some(name), .. } = symbol
                && panics::is_panic(name)
            {
                references.remove(index);
            }
        }

        let mut pointers = BTreeMap::new();
        for relocation in &data {
            let segment = module.data.iter().rfind(|segment| segment.position <= relocation.0);
            let segment = segment.ok_or("a relocation is outside the data")?;
            let address = segment.address + u32::try_from(relocation.0 - segment.position)?;
            pointers.extend(target(relocation)?.map(|item| (address, item)));
        }
        Ok(Self { module, references, pointers, statics })
    }

    /// The addresses of everything that changes: Rust's `static`s.
    pub fn statics(&self) -> Range<u32> {
        self.statics.clone()
    }

    pub fn needs(&self, entries: &[&'a str]) -> Fallible<Vec<Needs<'a>>> {
        // The linker sees wasm-bindgen's exports with a hash after their names.
        let entry_of = |export: &str| {
            let stem = export.rsplit_once('_').filter(|(_, hash)| hash.len() == 16);
            entries.iter().copied().find(|entry| *entry == stem.map_or(export, |(stem, _)| stem))
        };
        let needs_of = |entry: &'a str| {
            if !self.module.exported_functions().any(|it| entry_of(it.name) == Some(entry)) {
                return Err(format!("the linked module has no export for {entry}").into());
            }
            let roots = self.module.exported_functions().filter(|export| {
                !SPENT.iter().any(|part| export.name.contains(part))
                    && entry_of(export.name).is_none_or(|owner| owner == entry)
            });
            let roots = roots.map(|export| Item::Function(export.index));
            Ok(needs_among(entry, &reach(roots, |item| self.next(item))))
        };
        entries.iter().copied().map(needs_of).collect()
    }

    fn next(&self, item: Item) -> Vec<Item> {
        let mut next = match item {
            Item::Function(index) => self.references.get(&index).cloned().unwrap_or_default(),
            Item::Slot(slot) => vec![Item::Function(self.module.slots[&slot])],
            Item::Data(start, end) => self.pointers.range(start..end).map(|it| *it.1).collect(),
        };
        next.retain(|item| !self.is_location(*item));
        next
    }

    /// A `core::panic::Location`, which only a panic's message reads.
    fn is_location(&self, item: Item) -> bool {
        let Item::Data(start, end) = item else { return false };
        let Some(&Item::Data(file, file_end)) = self.pointers.get(&start) else { return false };
        let name = self.module.data.iter().find_map(|segment| {
            let offset = file.checked_sub(segment.address)? as usize;
            segment.bytes.get(offset..offset + (file_end - file) as usize)
        });
        end - start == 16 && name.is_some_and(|name| name.ends_with(b".rs\0"))
    }
}

fn needs_among<'a>(entry: &'a str, items: &BTreeSet<Item>) -> Needs<'a> {
    let mut needs = Needs { entry, slots: Vec::new(), data: Vec::new() };
    for &item in items {
        match item {
            Item::Slot(slot) => needs.slots.push(slot),
            Item::Data(start, end) => needs.data.push(start..end),
            Item::Function(_) => {}
        }
    }
    needs
}

/// What a relocation refers to. `site` starts with the number that the linker wrote for it.
fn resolve(
    entry: &RelocationEntry,
    symbol: &SymbolInfo,
    site: &[u8],
    module: &Module,
) -> Fallible<Option<Item>> {
    use RelocationType::*;
    let mut reader = BinaryReader::new(site, 0);
    let written = match entry.ty {
        TypeIndexLeb | GlobalIndexLeb | TableNumberLeb => return Ok(None),
        FunctionIndexLeb | MemoryAddrLeb => reader.read_var_u32()?,
        TableIndexSleb | MemoryAddrSleb => reader.read_var_i32()?.cast_unsigned(),
        TableIndexI32 | MemoryAddrI32 => reader.read_u32()?,
        other => return Err(format!("relocations of the type {other:?} aren't handled").into()),
    };
    match (entry.ty, symbol) {
        (FunctionIndexLeb, _) => Ok(Some(Item::Function(written))),
        (TableIndexSleb | TableIndexI32, _) => Ok(Some(Item::Slot(written))),
        (_, SymbolInfo::Data { name, symbol: Some(place), .. }) => {
            // The linker's own symbols, such as `__heap_base`, have no bytes.
            let Some(segment) = module.data.get(place.index as usize).filter(|_| place.size > 0)
            else {
                return Ok(None);
            };
            let start = segment.address + place.offset;
            if written != start.wrapping_add(entry.addend as u32) {
                return Err(format!("the data of {name} isn't where its symbol says").into());
            }
            Ok(Some(Item::Data(start, start + place.size)))
        }
        _ => Err(format!("a relocation points at {symbol:?}, which is no data").into()),
    }
}

/// Each relocation comes with its position in the file.
#[derive(Default)]
struct Relocations<'a> {
    symbols: Vec<SymbolInfo<'a>>,
    code: Vec<(usize, RelocationEntry)>,
    data: Vec<(usize, RelocationEntry)>,
    statics: Range<u32>,
}

impl<'a> Relocations<'a> {
    fn read(bytes: &'a [u8], module: &Module) -> Fallible<Self> {
        let mut found = Self::default();
        let (mut code_start, mut data_start) = (0, 0);
        for payload in Parser::new(0).parse_all(bytes) {
            match payload? {
                Payload::CodeSectionStart { range, .. } => code_start = range.start,
                Payload::DataSection(section) => data_start = section.range().start,
                Payload::CustomSection(section) => match (section.name(), section.as_known()) {
                    (_, KnownCustom::Linking(linking)) => {
                        found.read_linking(all(linking)?, module)?
                    }
                    ("reloc.CODE", KnownCustom::Reloc(it)) => found.code = placed(code_start, &it)?,
                    ("reloc.DATA", KnownCustom::Reloc(it)) => found.data = placed(data_start, &it)?,
                    _ => {}
                },
                _ => {}
            }
        }
        if found.code.is_empty() {
            return Err("the module has no relocations; link it with --emit-relocs".into());
        }
        Ok(found)
    }

    fn read_linking(&mut self, subsections: Vec<Linking<'a>>, module: &Module) -> Fallible {
        for subsection in subsections {
            match subsection {
                Linking::SymbolTable(symbols) => self.symbols = all(symbols)?,
                Linking::SegmentInfo(infos) => {
                    let segments = all(infos)?.into_iter().zip(&module.data);
                    for (_, segment) in segments.filter(|(info, _)| info.name != ".rodata") {
                        if self.statics.is_empty() {
                            self.statics.start = segment.address;
                        }
                        self.statics.end = segment.address + u32::try_from(segment.bytes.len())?;
                    }
                }
                _ => {}
            }
        }
        Ok(())
    }
}

fn placed(
    start: usize,
    section: &wasmparser::RelocSectionReader,
) -> Fallible<Vec<(usize, RelocationEntry)>> {
    let entries = all(section.entries())?.into_iter();
    Ok(entries.map(|entry| (start + entry.offset as usize, entry)).collect())
}
