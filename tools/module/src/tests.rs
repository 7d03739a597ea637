//! Cuts a small module whose entries are `a` and `b`. Both call `shared`, and `b` has a pointer to
//! `pointed`, which calls the import.

use crate::{check, encode::encode, parsed::Module, plan::*};
use std::borrow::Cow;
use wasm_encoder::*;

const IMPORT: u32 = 0;
const A: u32 = 1;
const B: u32 = 2;
const SHARED: u32 = 3;
const POINTED: u32 = 4;

fn sample() -> Vec<u8> {
    let mut types = TypeSection::new();
    types.ty().function([], []);
    let (mut functions, mut code) = (FunctionSection::new(), CodeSection::new());
    for calls in [&[SHARED][..], &[SHARED], &[], &[IMPORT], &[A]] {
        let mut body = Function::new([]);
        // Long enough not to be merged into another piece.
        body.raw([1; 500]);
        calls.iter().for_each(|&index| _ = body.instructions().call(index));
        body.instructions().end();
        functions.function(0);
        code.function(&body);
    }
    let table = |element_type| TableType {
        element_type,
        table64: false,
        minimum: 2,
        maximum: None,
        shared: false,
    };
    let memory = MemoryType {
        minimum: 1,
        maximum: None,
        memory64: false,
        shared: false,
        page_size_log2: None,
    };
    let stack = GlobalType { val_type: ValType::I32, mutable: true, shared: false };
    let at = ConstExpr::i32_const;
    let mut module = wasm_encoder::Module::new();
    module
        .section(&types)
        .section(ImportSection::new().import("./glue_bg.js", "log", EntityType::Function(0)))
        .section(&functions)
        .section(
            TableSection::new().table(table(RefType::FUNCREF)).table(table(RefType::EXTERNREF)),
        )
        .section(MemorySection::new().memory(memory))
        .section(GlobalSection::new().global(stack, &at(100)))
        .section(ExportSection::new().export("a", ExportKind::Func, A).export(
            "b",
            ExportKind::Func,
            B,
        ))
        .section(ElementSection::new().active(
            None,
            &at(1),
            Elements::Functions(Cow::from(&[POINTED])),
        ))
        .section(&code)
        .section(DataSection::new().active(0, &at(100), [7; 30]));
    module.finish()
}

fn plan_for<'a>(module: &Module) -> Plan<'a> {
    let a = Needs { entry: "a", slots: vec![], data: vec![100..105, 105..110] };
    let b = Needs { entry: "b", slots: vec![1], data: vec![] };
    Plan::new(module, &[a, b], 120..130)
}

#[test]
fn a_piece_holds_what_the_same_entries_reach() {
    let bytes = sample();
    let plan = plan_for(&Module::read(&bytes).unwrap());
    let pieces: Vec<_> = (plan.pieces.iter())
        .map(|it| (it.users, it.imports.clone(), it.functions.clone(), it.data.len()))
        .collect();
    let (both, a) = ((0b11, vec![], vec![SHARED], 10), (0b01, vec![], vec![A], 10));
    assert_eq!(pieces, [both, a, (0b10, vec![IMPORT], vec![B, POINTED], 0)]);
}

/// What the check says once the plan has been spoilt.
fn verdict(spoil: impl FnOnce(&mut [Piece])) -> String {
    let bytes = sample();
    let module = Module::read(&bytes).unwrap();
    let mut plan = plan_for(&module);
    spoil(&mut plan.pieces);
    let checked = check::all_present(&module, &encode(&module, &plan).unwrap(), &plan);
    checked.map_or_else(|error| error.to_string(), |()| "whole".to_owned())
}

#[test]
fn the_check_finds_each_kind_of_gap() {
    assert_eq!(verdict(|_| {}), "whole");
    assert_eq!(verdict(|pieces| pieces[0].users = 0b01), "the pieces of b lack the function 1");
    assert_eq!(verdict(|pieces| pieces[1].data.clear()), "the pieces of a lack the byte at 100");
    let without_import = verdict(|pieces| pieces[1].imports = pieces[2].imports.split_off(0));
    assert_eq!(without_import, "the pieces of b lack the function 0");
    let without_slot = verdict(|pieces| _ = pieces[2].functions.pop());
    assert_eq!(without_slot, "the pieces of b lack the table's slot 1");
}
