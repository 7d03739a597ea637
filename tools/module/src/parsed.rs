//! A module's sections, as far as cutting it needs them.

use crate::Fallible;
use std::collections::BTreeMap;
use wasmparser::{
    ConstExpr, DataKind, ElementItems, ElementKind, Export, ExternalKind, FunctionBody, Global,
    KnownCustom, MemoryType, Name, Operator, Parser, Payload, TableType, TypeRef,
};

/// Exports that serve every engine. The glue's own start with `__` or `wasm_bindgen`.
const SHARED_EXPORTS: [&str; 2] = ["command", "hear"];

pub struct Import<'a> {
    pub module: &'a str,
    pub name: &'a str,
    pub type_index: u32,
}

pub struct Function<'a> {
    pub type_index: u32,
    pub body: FunctionBody<'a>,
    pub calls: Vec<u32>,
    pub opcodes: Vec<u8>,
}

pub struct Segment<'a> {
    pub address: u32,
    /// Where the bytes are in the file.
    pub position: usize,
    pub bytes: &'a [u8],
}

#[derive(Default)]
pub struct Module<'a> {
    pub types: &'a [u8],
    pub imports: Vec<Import<'a>>,
    pub functions: Vec<Function<'a>>,
    pub tables: Vec<TableType>,
    pub memories: Vec<MemoryType>,
    pub globals: Vec<Global<'a>>,
    pub exports: Vec<Export<'a>>,
    /// The function in each slot of the table. A function pointer is the number of a slot.
    pub slots: BTreeMap<u32, u32>,
    pub data: Vec<Segment<'a>>,
    pub names: BTreeMap<u32, &'a str>,
}

impl<'a> Module<'a> {
    pub fn read(bytes: &'a [u8]) -> Fallible<Self> {
        let mut module = Self::default();
        let mut type_indexes = Vec::new();
        for payload in Parser::new(0).parse_all(bytes) {
            match payload? {
                Payload::TypeSection(section) => module.types = &bytes[section.range()],
                Payload::ImportSection(section) => {
                    for import in section.into_imports() {
                        let wasmparser::Import { module: from, name, ty } = import?;
                        if let TypeRef::Func(type_index) = ty {
                            module.imports.push(Import { module: from, name, type_index });
                        }
                    }
                }
                Payload::FunctionSection(section) => type_indexes = all(section)?,
                Payload::TableSection(section) => {
                    module.tables = all(section)?.iter().map(|table| table.ty).collect();
                }
                Payload::MemorySection(section) => module.memories = all(section)?,
                Payload::GlobalSection(section) => module.globals = all(section)?,
                Payload::ExportSection(section) => module.exports = all(section)?,
                Payload::ElementSection(section) => module.read_slots(all(section)?)?,
                Payload::CodeSectionEntry(body) => {
                    let type_index = type_indexes[module.functions.len()];
                    module.functions.push(Function::read(type_index, body, bytes)?);
                }
                Payload::DataSection(section) => module.read_data(all(section)?)?,
                Payload::CustomSection(section) => module.read_names(section.as_known())?,
                Payload::StartSection { .. } | Payload::TagSection(_) => {
                    return Err("a module with a start function or tags can't be cut".into());
                }
                _ => {}
            }
        }
        Ok(module)
    }

    fn read_slots(&mut self, segments: Vec<wasmparser::Element<'a>>) -> Fallible {
        for segment in segments {
            let (ElementKind::Active { offset_expr, .. }, ElementItems::Functions(functions)) =
                (segment.kind, segment.items)
            else {
                return Err("an element segment is no list of functions for a table".into());
            };
            self.slots.extend((constant(&offset_expr)?..).zip(all(functions)?));
        }
        Ok(())
    }

    fn read_data(&mut self, segments: Vec<wasmparser::Data<'a>>) -> Fallible {
        for wasmparser::Data { kind, data: bytes, range } in segments {
            let DataKind::Active { offset_expr, .. } = kind else {
                return Err("a data segment is passive".into());
            };
            let position = range.end - bytes.len();
            self.data.push(Segment { address: constant(&offset_expr)?, position, bytes });
        }
        Ok(())
    }

    fn read_names(&mut self, section: KnownCustom<'a>) -> Fallible {
        let KnownCustom::Name(subsections) = section else { return Ok(()) };
        for subsection in subsections {
            if let Name::Function(names) = subsection? {
                self.names = all(names)?.iter().map(|naming| (naming.index, naming.name)).collect();
            }
        }
        Ok(())
    }

    /// `None` for an import.
    pub fn function(&self, index: u32) -> Option<&Function<'a>> {
        self.functions.get((index as usize).checked_sub(self.imports.len())?)
    }

    pub fn exported_functions(&self) -> impl Iterator<Item = &Export<'a>> {
        self.exports.iter().filter(|export| export.kind == ExternalKind::Func)
    }

    /// The exports that an app may or may not import: an engine's factory, or a drop-in's helper.
    pub fn entries(&self) -> Vec<&'a str> {
        let is_glue = |name: &str| name.starts_with("__") || name.starts_with("wasm_bindgen");
        let names = self.exported_functions().map(|export| export.name);
        names.filter(|name| !is_glue(name) && !SHARED_EXPORTS.contains(name)).collect()
    }
}

pub fn all<T>(items: impl IntoIterator<Item = wasmparser::Result<T>>) -> Fallible<Vec<T>> {
    Ok(items.into_iter().collect::<Result<_, _>>()?)
}

pub fn constant(expression: &ConstExpr) -> Fallible<u32> {
    match expression.get_operators_reader().read()? {
        Operator::I32Const { value } => Ok(value.cast_unsigned()),
        other => Err(format!("expected a constant, not {other:?}").into()),
    }
}

impl<'a> Function<'a> {
    fn read(type_index: u32, body: FunctionBody<'a>, file: &[u8]) -> Fallible<Self> {
        let (mut calls, mut opcodes) = (Vec::new(), Vec::new());
        for operator in body.get_operators_reader()?.into_iter_with_offsets() {
            let (operator, position) = operator?;
            opcodes.push(file[position]);
            if let Operator::Call { function_index }
            | Operator::ReturnCall { function_index }
            | Operator::RefFunc { function_index } = operator
            {
                calls.push(function_index);
            }
        }
        Ok(Self { type_index, body, calls, opcodes })
    }
}
